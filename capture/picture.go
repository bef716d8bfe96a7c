package capture

import (
	"cmp"
	"context"
	"errors"
	"io"
	"os"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/media/framerate"
	"github.com/virtualcam/virtualcam/internal/media/picture"
)

func lendCopy(f *frame.Frame, pool *frame.Pool) (*frame.Frame, error) {
	lent, err := pool.Get(f.Y.Width, f.Y.Height)
	if err == nil {
		lent.Scale(f)
	}
	return lent, err
}

func stillTrack(still *frame.Frame, options Options) *track {
	return &track{still: true, close: func() {}, read: func(context.Context) (*frame.Frame, error) { return lendCopy(still, options.Pool) }}
}

// firstOf closes a track, and returns its first picture as a still one.
func firstOf(ctx context.Context, t *track, options Options) (*track, error) {
	defer t.close()
	first, err := t.read(ctx)
	if errors.Is(err, io.EOF) {
		return nil, errNoPicture
	} else if err != nil {
		return nil, err
	}
	defer first.Release()
	kept, err := lendCopy(first, frame.NewPool(1))
	return stillTrack(kept, options), err
}

// openPicture opens a still picture, or an animation that needs no ffmpeg.
func openPicture(ctx context.Context, file *os.File, playback Playback, options Options) (*track, error) {
	data, err := picture.ReadAll(file)
	if err != nil {
		return nil, err
	}
	pictures, err := picture.Open(ctx, data, options.Size)
	if err != nil {
		return nil, err
	} else if pictures.Duration == 0 || playback == FirstFrame {
		pictures.Close()
		return stillTrack(pictures.First, options), nil
	}
	own, _ := framerate.Of(pictures.Durations)
	rate := usableRate(own, playback, options)
	t := animationTrack(pictures, rate, options)
	for _, d := range pictures.Durations {
		t.duration += d
	}
	if playback != Loop {
		return t, nil
	}
	return inLaps(t, options, func(ctx context.Context) (*track, error) {
		pictures, err := picture.Open(ctx, data, options.Size)
		if err != nil {
			return nil, err
		}
		return animationTrack(pictures, rate, options), nil
	}), nil
}

// usableRate returns the reader's rate in place of none. A loop is shown live, so it gains nothing from a higher one.
func usableRate(own framerate.Rate, playback Playback, options Options) framerate.Rate {
	usual := framerate.PerSecond(cmp.Or(options.FPS, 30))
	if own.FPS() == 0 || playback == Loop && own.FPS() > usual.FPS() {
		return usual
	}
	return own
}

// animationTrack gives, for each period of a rate, the picture that is on show in the middle of it.
func animationTrack(pictures *picture.Pictures, rate framerate.Rate, options Options) *track {
	pool, shown, given := frame.NewPool(1), pictures.First, 0
	until := max(pictures.Duration, rate.Span(1)/2+time.Nanosecond)
	return &track{rate: rate, close: pictures.Close, read: func(ctx context.Context) (*frame.Frame, error) {
		for middle := rate.Span(2*given+1) / 2; until <= middle; {
			shown.Release()
			next, duration, err := pictures.Next(ctx, pool)
			if shown, until = next, until+duration; err != nil {
				return nil, err
			}
		}
		given++
		return lendCopy(shown, options.Pool)
	}}
}
