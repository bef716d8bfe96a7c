package source

import (
	"context"
	"math"
	"time"

	"github.com/virtualcam/virtualcam/capture"
	"github.com/virtualcam/virtualcam/internal/video/card"
)

// Content is what a source's pictures show, which decides what is done to them. The zero value needs the most care.
type Content int

// The kinds of content.
const (
	Room       Content = iota // a camera's picture
	FittedRoom                // a camera's picture that is turned and fitted, but has had no effect
	Media                     // a file that is played
	Finished                  // a screen, a card, or a frame that has had its effect
)

// A Description says how to treat a source. The zero value shows a room.
type Description struct {
	Content Content
	// ShowsScreen makes the status say that the user's screen is on air.
	ShowsScreen bool
	// MayPause is for a source that reports its own failures, so a long silence is not taken for a hang.
	MayPause bool
	// Variant is any comparable value. When it changes, the source is opened again.
	Variant any
}

// A Spec is a source that can be opened. Two are equal if the open one can stay open.
type Spec struct {
	Text string
	Description

	provider *Provider
	registry *Registry
}

// A Session lasts for as long as one source is wanted, however often it fails and is opened again.
// It belongs to one goroutine.
type Session struct {
	Spec
	// Name is what the status calls the source. A provider's Open may improve on it.
	Name string
	// Substitute means that something else was opened in the source's place, so its trouble stands though frames come.
	Substitute bool
	// Magnification, if not nil, says how many times as many pixels across a zoom has a use for now.
	Magnification func() float64

	output string // the path of the output, which must never be the input
	state  any    // the provider's own
}

// NewSession opens nothing yet. It takes the path of the output.
func (s Spec) NewSession(output string) *Session {
	return &Session{Spec: s, Name: s.provider.name(s.Text), output: output}
}

// Open opens the source.
func (s *Session) Open(ctx context.Context, options capture.Options) (capture.Source, error) {
	return s.provider.Open(ctx, s, options)
}

const (
	usualRetry = 500 * time.Millisecond
	// noRetry waits until the user changes something.
	noRetry = time.Duration(math.MaxInt64)
)

// A Failure says what to do about a source's error.
type Failure struct {
	// Card is shown in place of the picture. The zero value leaves what is on show.
	Card card.Card
	// Retry is the wait before the source is opened again.
	Retry time.Duration
	// Intended means that somebody has switched the source off, which is no trouble.
	Intended bool
	// Transient means that the error may pass by the next attempt, and is not reported.
	Transient bool
}

// Explain says what to do about an error from Open, or from the open source.
func (s *Session) Explain(err error) Failure {
	if s.provider.Explain == nil {
		return Failure{Card: cameraCard(err), Retry: usualRetry}
	}
	return s.provider.Explain(s, err)
}
