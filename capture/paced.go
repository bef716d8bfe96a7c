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
}

// Play loops a file at its own pace.
func Play(ctx context.Context, path string, options Options) (Source, error) {
	file, err := OpenFile(ctx, path, Loop, options)
	if err != nil {
		return nil, err
	}
	return &paced{Source: file, period: file.Period(), spent: options.Spent}, nil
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
			p.next = p.next.Add(p.period)
			continue
		}
		if late > p.period {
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
