package capture

import (
	"bytes"
	"context"
	"errors"
	"io"
	"time"

	"github.com/virtualcam/virtualcam/frame"
)

const (
	// mostKept is the memory, in bytes, in which a short loop is kept so that it is decoded only once.
	mostKept = 48 << 20
	// lead is how long before the end of a lap the next one's decoder is started.
	lead = time.Second
)

// laps loops a track whose decoder cannot do that by itself.
type laps struct {
	current, ahead *track
	reopen         func(context.Context) (*track, error)
	pool           *frame.Pool

	count, expected, lead int // pictures: of this lap so far, of a whole lap or 0, and of the lead

	kept      []*frame.Frame // the first lap; a repeat shares its frame with the one before
	keptBytes int
	replaying bool
}

// inLaps takes over a track, and follows it with one from reopen after another.
func inLaps(first *track, options Options, reopen func(context.Context) (*track, error)) *track {
	fps := first.rate.FPS()
	l := &laps{current: first, reopen: reopen, pool: options.Pool, expected: int(first.duration.Seconds() * fps), lead: int(lead.Seconds()*fps) + 1}
	looped := *first
	looped.read, looped.close = l.read, l.close
	return &looped
}

func (l *laps) read(ctx context.Context) (*frame.Frame, error) {
	if l.replaying {
		l.count++
		return lendCopy(l.kept[(l.count-1)%len(l.kept)], l.pool)
	}
	f, err := l.current.read(ctx)
	if errors.Is(err, io.EOF) && l.count > 0 {
		if err := l.beginLap(ctx); err != nil {
			return nil, err
		}
		return l.read(ctx)
	} else if err != nil {
		return nil, err
	}
	l.count++
	if l.keptBytes <= mostKept {
		l.keep(f)
	} else if l.ahead == nil && l.expected > 0 && l.count >= l.expected-l.lead {
		l.ahead, _ = l.reopen(ctx) // A failure comes up again when the lap begins.
	}
	return f, nil
}

func (l *laps) keep(f *frame.Frame) {
	const entry = 8 // bytes, so that a picture which never changes has a limit too
	if last := len(l.kept) - 1; last >= 0 && bytes.Equal(l.kept[last].Bytes(), f.Bytes()) {
		l.kept, l.keptBytes = append(l.kept, l.kept[last]), l.keptBytes+entry
	} else {
		own := frame.New(f.Y.Width, f.Y.Height)
		own.Scale(f)
		l.kept, l.keptBytes = append(l.kept, own), l.keptBytes+entry+len(own.Bytes())
	}
	if l.keptBytes > mostKept {
		l.kept = nil
	}
}

func (l *laps) beginLap(ctx context.Context) (err error) {
	l.current.close()
	l.count, l.expected, l.replaying = 0, l.count, l.kept != nil
	if !l.replaying && l.ahead == nil {
		l.ahead, err = l.reopen(ctx)
	}
	if l.ahead != nil {
		l.current, l.ahead = l.ahead, nil
	}
	return err
}

func (l *laps) close() {
	l.current.close()
	if l.ahead != nil {
		l.ahead.close()
	}
}
