package capture

import (
	"context"
	"time"

	"github.com/virtualcam/virtualcam/frame"
)

// paced makes a source that is always ready behave like a camera.
type paced struct {
	Source
	period time.Duration
	next   time.Time
	spent  *time.Duration
	missed *int
}

func frameClock(source Source, period time.Duration, options Options) *paced {
	return &paced{Source: source, period: period, spent: options.Spent, missed: options.Missed}
}

// Play loops a file at its own pace.
func Play(ctx context.Context, path string, options Options) (Source, error) {
	file, err := OpenFile(ctx, path, Loop, options)
	if err != nil {
		return nil, err
	}
	p := frameClock(file, file.Period(), options)
	if times := int(p.period * time.Duration(options.FPS) / time.Second); options.Repeat && times > 2 {
		p.Source, p.period = &repeating{Source: file, pool: options.Pool, times: times}, p.period/time.Duration(times)
	}
	return p, nil
}

// repeating gives each picture of a source several times.
type repeating struct {
	Source
	pool        *frame.Pool
	times, left int
	picture     *frame.Frame
}

func (r *repeating) Read(ctx context.Context) (f *frame.Frame, err error) {
	if r.left == 0 {
		r.picture.Release()
		if r.picture, err = r.Source.Read(ctx); err != nil {
			return nil, err
		}
		r.left = r.times
	}
	r.left--
	return lendCopy(r.picture, r.pool)
}

func (r *repeating) Close() error {
	r.picture.Release()
	r.picture = nil
	return r.Source.Close()
}

func (p *paced) Read(ctx context.Context) (*frame.Frame, error) {
	// Frames that a slow reader has missed are dropped, but never so many that a slow
	// decoder would fall further behind by trying.
	const maxDropped = 3
	for dropped := 0; ; dropped++ {
		start := time.Now()
		f, err := p.Source.Read(ctx)
		addSince(p.spent, start)
		if err != nil {
			return nil, err
		}
		late := time.Since(p.next)
		if late > p.period && late < time.Second && dropped < maxDropped {
			f.Release()
			addMissed(p.missed, 1)
			p.next = p.next.Add(p.period)
			continue
		}
		if late > p.period {
			if !p.next.IsZero() {
				addMissed(p.missed, int(late/p.period))
			}
			p.next = time.Now()
		}
		select {
		case <-time.After(-late):
			p.next = p.next.Add(p.period)
			return f, nil
		case <-ctx.Done():
			f.Release()
			return nil, ctx.Err()
		}
	}
}
