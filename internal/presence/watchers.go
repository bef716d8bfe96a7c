package presence

import (
	"sync"

	"github.com/virtualcam/virtualcam/internal/sys/latest"
)

// Watchers follow every place where use shows, but the daemon's own output.
type Watchers struct {
	// Sightings gets all of it after each change.
	Sightings latest.Value[Sightings]

	mu   sync.Mutex
	seen Sightings
}

// NewWatchers returns watchers that have yet to run.
func NewWatchers() *Watchers { return &Watchers{Sightings: latest.New[Sightings]()} }

func reporter[T any](w *Watchers, number int, field *T) func(T) {
	return func(value T) {
		w.mu.Lock()
		defer w.mu.Unlock()
		*field, w.seen.reported[number] = value, true
		w.Sightings.Put(w.seen)
	}
}

// HasSound reports whether the sound server has been looked for.
func (s Sightings) HasSound() bool { return s.reported[2] }

// Complete reports whether each watcher has reported.
func (s Sightings) Complete() bool { return s.reported == [4]bool{true, true, true, true} }
