// Package vcam holds the outputs that frames go to, and knows whether anything reads them.
package vcam

import (
	"errors"
	"image"

	"github.com/virtualcam/virtualcam/frame"
)

// A Format is an output's size and frames a second.
type Format struct {
	Size image.Point
	FPS  int
}

// An Output takes frames from one goroutine, which also closes it.
type Output interface {
	// Format never changes. It differs from the one asked for if a reader holds on to another.
	Format() Format
	// Watched tells when reading starts and stops. A value not yet received is replaced.
	Watched() <-chan bool
	// Write borrows a frame of the output's size. It never waits for a reader.
	Write(*frame.Frame) error
	// Close leaves no camera picture behind in a device, and no half frame in a file.
	Close() error
}

// ErrNoReader means that nothing holds the other end of a pipe.
var ErrNoReader = errors.New("nothing is reading the pipe")

// announce replaces the value in a channel that has room for one and a single sender.
func announce(watched chan bool, value bool) {
	select {
	case <-watched:
	default:
	}
	watched <- value
}
