package presence

import (
	"context"
	"sync"

	"github.com/virtualcam/virtualcam/devices"
	"github.com/virtualcam/virtualcam/internal/latest"
	"github.com/virtualcam/virtualcam/internal/pipewire"
	"github.com/virtualcam/virtualcam/internal/sound"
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

// Run watches until the context ends. Each list of cameras replaces the last.
func (w *Watchers) Run(ctx context.Context, cameras <-chan []devices.Camera) {
	var tasks sync.WaitGroup
	defer tasks.Wait()
	tasks.Go(func() { WatchCameras(ctx, cameras, reporter(w, 0, &w.seen.Direct)) })
	tasks.Go(func() { WatchALSA(ctx, reporter(w, 1, &w.seen.ALSA)) })
	tasks.Go(func() { sound.Watch(ctx, reporter(w, 2, &w.seen.Sound)) })
	tasks.Go(func() { pipewire.Watch(ctx, reporter(w, 3, &w.seen.Flows)) })
}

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
