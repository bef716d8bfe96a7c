// Package capture gives frames: from a camera, a media file or the built-in demo.
package capture

import (
	"context"
	"errors"
	"image"
	"time"

	"github.com/virtualcam/virtualcam/frame"
)

// A Source gives frames to one goroutine, which also closes it.
type Source interface {
	// Read waits for the next frame, which the caller then owns. Its size may differ from
	// the one asked for, and from the last frame's. After an error, only Close is of use.
	Read(ctx context.Context) (*frame.Frame, error)
	// Close lets go of the device or file.
	Close() error
}

// Options say what the reader of a source would like.
type Options struct {
	// Pool lends the frames.
	Pool *frame.Pool
	// Size is the size that frames should cover. For a file, zero keeps the file's own.
	Size image.Point
	// FPS is the rate to ask of a camera, and the rate of a file that has none of its own.
	FPS int
	// Repeat makes Play give each picture several times, if a file has a third of FPS or less.
	// Then an effect on a slide show can change without waiting for the next slide.
	Repeat bool
	// Hold makes a file that is read Once repeat its last picture until its sound ends.
	Hold bool
	// Spent, if not nil, has the time added to it that a live source takes to make each frame,
	// without the wait for it.
	Spent *time.Duration
	// Missed, if not nil, counts the frames that a live source passes over because Read came too
	// late for them. A camera can tell of only a few for each Read.
	Missed *int
}

const (
	// A camera counts as hung after this long without a good picture. Some take seconds
	// to settle their exposure before the first.
	firstFrameTimeout = 6 * time.Second
	frameTimeout      = 2 * time.Second
)

func addMissed(missed *int, frames int) {
	if missed != nil {
		*missed += frames
	}
}

func addSince(spent *time.Duration, start time.Time) {
	if spent != nil {
		*spent += time.Since(start)
	}
}

// The ways in which a camera fails, besides fs.ErrPermission.
var (
	ErrBusy      = errors.New("another app is using it")
	ErrUnplugged = errors.New("it is unplugged")
	ErrSilent    = errors.New("it sends no pictures")
)
