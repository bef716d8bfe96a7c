package playback

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/audio"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
	"github.com/virtualcam/virtualcam/internal/video/resample"
)

const (
	// readAhead is how far the pictures are decoded ahead of the clock.
	readAhead = 200 * time.Millisecond
	// padding is the most that a codec adds to the end of the sound. It is left out of a lap, so that
	// a loop's picture does not halt.
	padding = 100 * time.Millisecond
)

func queueLength(fps int) int { return int(readAhead*time.Duration(fps)/time.Second) + 1 }

// A timedFrame is a picture with its time.
type timedFrame struct {
	frame *frame.Frame
	at    time.Duration
}

// A decoding is the file from some moment on, lap after lap, decoded a little ahead.
//
// Its time is the file's in the first lap, and runs on through the others. Each lap is as long as the
// longer track has turned out to be, and places both tracks anew. So they cannot drift apart.
type decoding struct {
	frames chan timedFrame
	buffer *soundBuffer
	ends   chan time.Duration // of each lap, once it is decoded
	done   chan struct{}
	err    error // set before done is closed

	cancel   context.CancelFunc
	pictures track[*frame.Frame]
	sound    track[[]float32]
	again    latest.Signal // makes a decoding that has ended check again whether it should loop
}

func startDecoding(m medium, from, expected time.Duration, fps int, looping func() bool) *decoding {
	r := &decoding{
		frames: make(chan timedFrame, queueLength(fps)), buffer: newSoundBuffer(from), ends: make(chan time.Duration, 4),
		done: make(chan struct{}), again: latest.NewSignal(),
	}
	r.pictures = track[*frame.Frame]{
		open: m.pictures, rate: fps, deliver: r.queue,
		measure: func(f *frame.Frame) (int, int) { return 1, len(f.Bytes()) },
		clone:   func(f *frame.Frame) *frame.Frame { return resample.Clone(f, f.Size()) },
	}
	r.sound = track[[]float32]{
		open: m.sound, rate: audio.Rate, deliver: r.buffer.write, clone: slices.Clone[[]float32],
		measure: func(samples []float32) (int, int) { return len(samples), 4 * len(samples) },
	}
	r.rewind(from)
	ctx, cancel := context.WithCancel(context.Background())
	r.cancel = cancel
	go func() {
		defer close(r.done)
		defer r.pictures.close()
		defer r.sound.close()
		r.err = r.decode(ctx, lap{from: from, expected: expected, looping: looping})
	}()
	return r
}

func (d *decoding) rewind(to time.Duration) {
	d.pictures.rewind(to)
	d.sound.rewind(to)
}

// ready returns the time up to which both tracks are there.
func (d *decoding) ready() time.Duration {
	return time.Duration(min(d.pictures.ready.Load(), d.sound.ready.Load()))
}

func (d *decoding) queue(ctx context.Context, f *frame.Frame, at time.Duration) error {
	select {
	case d.frames <- timedFrame{f, at}:
		return nil
	case <-ctx.Done():
		f.Release()
		return ctx.Err()
	}
}

func (d *decoding) decode(ctx context.Context, l lap) error {
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	for {
		var tracks sync.WaitGroup
		var seen, heard time.Duration
		finish := func(end *time.Duration, run func(context.Context, lap) (time.Duration, error)) {
			var err error
			if *end, err = run(ctx, l); err != nil {
				fail(err)
			}
		}
		tracks.Go(func() { finish(&seen, d.pictures.run) })
		finish(&heard, d.sound.run)
		tracks.Wait()
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		length := max(seen, heard)
		if seen > 0 && heard-seen < padding {
			length = seen
		}
		if length == 0 {
			return errors.New("there is nothing in it to play")
		} else if length > l.from {
			l.expected = length
		}
		l.start, l.from = l.start+length, 0
		select {
		case d.ends <- l.start:
		case <-ctx.Done():
		}
		for !l.looping() && ctx.Err() == nil {
			select {
			case <-d.again:
			case <-ctx.Done():
			}
		}
		d.rewind(l.start)
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
	}
}

// close ends the decoders, and waits for them.
func (d *decoding) close() {
	d.cancel()
	<-d.done
	for len(d.frames) > 0 {
		(<-d.frames).frame.Release()
	}
}
