package sink

import (
	"slices"
	"time"

	"github.com/virtualcam/virtualcam/internal/video/preview"
)

// Previews is the sink for the user's own views of the output, in the dashboard.
type Previews struct{ *preview.Hub }

// NewPreviews returns a sink that tells spent how long each picture took to encode.
func NewPreviews(env Env, spent func(time.Duration)) Previews {
	return Previews{preview.NewHub(spent, env.Wake.Notify)}
}

// Update counts each open preview as a watcher.
func (p Previews) Update(Setup) (State, error) {
	count, hints := p.Viewers()
	return State{WantsFrames: count > 0, WantsHints: hints, Watchers: slices.Repeat([]Watcher{{Kind: Preview, Name: "your preview"}}, count)}, nil
}

// Take copies the picture only if a preview is waiting for one.
func (p Previews) Take(picture Picture) error {
	p.Offer(picture.Frame, picture.Fresh)
	return nil
}

// Close has nothing to do, since each preview ends with its request.
func (Previews) Close() error { return nil }
