// Package retention decides when a lower limit on the history or the stills comes into force. Those limits
// delete things for good, so neither a default nor a slip of the finger may lower them.
package retention

import (
	"encoding/json"
	"maps"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/sys/files"
)

// Grace is how long a lower limit must stand before anything is deleted by it.
const Grace = 10 * time.Minute

const (
	fileName = "limits.json"
	version  = 1
)

type file struct {
	Version int            `json:"version"`
	Limits  map[string]int `json:"limits"`
}

// Limits remembers the limits in force, by their keys in the settings. It is safe for concurrent use.
type Limits struct {
	// Folder has the file in which they outlast a run.
	Folder string

	mu      sync.Mutex
	inForce map[string]int // nil until the file has been read
	later   bool           // the file is of a later version, and is left as it is
	lowered map[string]lowering
}

type lowering struct {
	value int
	since time.Time
}

// A Setting is a limit as the settings have it.
type Setting struct {
	Key   string
	Value int
	// Chosen is false for a default.
	Chosen bool
	// Needed returns the limit under which all that is stored now would stay. It is asked only if no limit is
	// remembered.
	Needed func() int
}

// InForce returns the limit to go by. A higher one counts at once. A lower one counts once the user has chosen
// it and it has stood for Grace.
func (l *Limits) InForce(w Setting, now time.Time) int {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.load()
	limit, remembered := l.inForce[w.Key]
	if !remembered {
		limit = w.Needed()
	}
	switch waiting, found := l.lowered[w.Key]; {
	case w.Value >= limit:
		limit = w.Value
		delete(l.lowered, w.Key)
	case !w.Chosen:
		delete(l.lowered, w.Key)
	case !found || waiting.value != w.Value:
		l.lowered[w.Key] = lowering{w.Value, now}
	case now.Sub(waiting.since) >= Grace:
		limit = w.Value
	}
	if !remembered || limit != l.inForce[w.Key] {
		l.inForce[w.Key] = limit
		l.save()
	}
	return limit
}

// AboveDefaults returns the remembered limits that a default would lower, as settings.
func (l *Limits) AboveDefaults() map[string]any {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.load()
	values := map[string]any{}
	for key, limit := range l.inForce {
		d, _ := config.DescribeKey(key)
		if usual, isNumber := d.Default.(float64); isNumber && d.Range != nil && float64(limit) > usual {
			values[key] = min(float64(limit), d.Range.Max)
		}
	}
	return values
}

// load takes a damaged file for none, after which what is stored decides.
func (l *Limits) load() {
	if l.inForce != nil {
		return
	}
	l.inForce, l.lowered = map[string]int{}, map[string]lowering{}
	var f file
	data, _ := os.ReadFile(filepath.Join(l.Folder, fileName))
	err := json.Unmarshal(data, &f)
	l.later = f.Version > version
	if err == nil && f.Version == version {
		maps.Copy(l.inForce, f.Limits)
	}
}

// save leaves an error unsaid: the next run then goes by an older limit or by what is stored, and a disk that
// refuses this refuses the history and the stills too.
func (l *Limits) save() {
	if data, err := json.MarshalIndent(file{version, l.inForce}, "", "  "); err == nil && !l.later {
		_ = files.Replace(filepath.Join(l.Folder, fileName), append(data, '\n'), 0o600)
	}
}
