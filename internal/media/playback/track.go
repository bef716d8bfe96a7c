package playback

import (
	"context"
	"errors"
	"io"
	"math"
	"sync/atomic"
	"time"
)

const (
	// lead is how long before the end of a lap the next one's decoder is started.
	lead = 1500 * time.Millisecond
	// A track within these limits is kept in memory while it loops, since to start a decoder
	// for each lap would cost more than the decoding.
	shortLap  = 4 * time.Second
	mostKept  = 48 << 20 // bytes
	unbounded = time.Duration(math.MaxInt64)
)

// A track reads the pictures or the sound of one lap after another. Its units are frames, or slices of samples.
type track[T any] struct {
	open opener[T]
	rate int
	// measure returns a unit's frames or samples, and its bytes.
	measure func(T) (count, bytes int)
	clone   func(T) T
	// deliver takes a unit over, and waits while there is enough ahead.
	deliver func(ctx context.Context, unit T, at time.Duration) error

	// ready is the decoding's time up to which it has delivered, or unbounded once the lap has no more.
	ready atomic.Int64
	ahead *pass[T] // the next lap's
	kept  []T      // a whole lap, or nil
}

// A lap is one time through the file.
type lap struct {
	start    time.Duration // the decoding's time at the file's beginning
	from     time.Duration // where in the file it sets in
	expected time.Duration // the file's length, or 0 if that is unknown
	looping  func() bool
}

// run delivers a lap, and returns where in the file the track has ended.
func (t *track[T]) run(ctx context.Context, l lap) (end time.Duration, err error) {
	if t.open == nil {
		return 0, nil
	}
	p, err := t.begin(ctx, l.from)
	if err != nil {
		return 0, err
	}
	defer p.close()
	var keeping []T
	keep := t.kept == nil && l.from == 0 && l.expected <= shortLap && l.looping()
	for count, bytes := 0, 0; ; {
		at := l.from + span(count, t.rate)
		unit, err := p.next()
		if errors.Is(err, io.EOF) {
			t.ready.Store(int64(unbounded))
			if keep {
				t.kept = keeping
			}
			return at, nil
		} else if err != nil {
			return 0, err
		}
		n, size := t.measure(unit)
		count, bytes = count+n, bytes+size
		keep = keep && bytes <= mostKept && at <= shortLap
		if keep {
			keeping = append(keeping, t.clone(unit))
		} else {
			keeping = nil
		}
		if err := t.deliver(ctx, unit, l.start+at); err != nil {
			return 0, err
		}
		t.ready.Store(int64(l.start + l.from + span(count, t.rate)))
		if !keep && t.kept == nil && t.ahead == nil && at >= l.expected-lead && l.looping() {
			if next, err := t.open(ctx, 0); err == nil { // else it fails again, when it counts
				t.ahead = &next
			}
		}
	}
}

func (t *track[T]) begin(ctx context.Context, from time.Duration) (pass[T], error) {
	if ahead := t.ahead; ahead != nil {
		t.ahead = nil
		return *ahead, nil
	} else if t.kept == nil {
		return t.open(ctx, from)
	}
	left := t.kept
	return pass[T]{close: func() {}, next: func() (unit T, err error) {
		if len(left) == 0 {
			return unit, io.EOF
		}
		unit, left = left[0], left[1:]
		return unit, nil
	}}, nil
}

// rewind says that nothing from some time on has been delivered.
func (t *track[T]) rewind(to time.Duration) {
	if t.open == nil {
		to = unbounded
	}
	t.ready.Store(int64(to))
}

func (t *track[T]) close() {
	if t.ahead != nil {
		t.ahead.close()
	}
}
