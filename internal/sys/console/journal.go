package console

import (
	"slices"
	"sync"
	"time"
)

// An Entry is one message of the log.
type Entry struct {
	Number  int // Counts up from 1 for as long as the daemon runs.
	Time    time.Time
	Level   string // info, warning or error.
	Message string
}

// A Journal keeps the log's latest entries. The zero value is ready for concurrent use.
type Journal struct {
	mu      sync.Mutex
	entries []Entry
	count   int
}

func (j *Journal) add(at time.Time, level, message string) {
	const kept = 200
	j.mu.Lock()
	defer j.mu.Unlock()
	j.count++
	j.entries = append(j.entries[max(len(j.entries)-kept+1, 0):], Entry{j.count, at, level, message})
}

// After returns the entries that follow a number, oldest first.
func (j *Journal) After(number int) []Entry {
	j.mu.Lock()
	defer j.mu.Unlock()
	return slices.DeleteFunc(append([]Entry{}, j.entries...), func(e Entry) bool { return e.Number <= number })
}
