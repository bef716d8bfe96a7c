package capture

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/sys/pipewire"
	"github.com/virtualcam/virtualcam/internal/sys/pipewire/video"
)

// pipeWireCamera is a camera that only PipeWire can read, such as one that libcamera drives.
type pipeWireCamera struct {
	Options
	camera  *video.Camera
	timeout time.Duration
}

// openPipeWire only asks for the stream. PipeWire's refusal comes with the first Read.
func openPipeWire(path string, options Options) (Source, error) {
	ctx := context.Background()
	cameras := pipewire.Current(ctx).Cameras()
	i := slices.IndexFunc(cameras, func(s pipewire.Source) bool { return s.CameraPath() == path })
	if i < 0 {
		return nil, ErrUnplugged
	}
	mode, found := bestMode(cameras[i].Modes, options)
	if !found {
		return nil, video.ErrNoneReadable
	}
	camera, err := video.OpenCamera(ctx, cameras[i].ID, mode, options.FPS)
	if err != nil {
		return nil, err
	}
	return &pipeWireCamera{options, camera, firstFrameTimeout}, nil
}

// bestMode returns a mode with at most one rate.
func bestMode(modes []pipewire.Mode, want Options) (best pipewire.Mode, found bool) {
	var bestMerit merit
	for _, m := range modes {
		if !video.Readable(m.Format) || frame.CheckSize(m.Size.X, m.Size.Y) != nil {
			continue
		}
		rate := float64(want.FPS)
		if len(m.Rates) > 0 {
			m.Rates = []pipewire.Fraction{slowestEnough(m.Rates, want)}
			rate = m.Rates[0].Rate()
		}
		if judged := want.judge(m.Size, rate, work[m.Format]); !found || judged.compare(bestMerit) < 0 {
			best, bestMerit, found = m, judged, true
		}
	}
	return best, found
}

func (c *pipeWireCamera) Read(ctx context.Context) (*frame.Frame, error) {
	silence := ErrSilent
	for deadline := time.Now().Add(c.timeout); ; {
		picture, err := c.camera.Next(ctx, deadline)
		switch {
		case errors.Is(err, os.ErrDeadlineExceeded):
			return nil, silence
		case errors.Is(err, video.ErrEnded):
			return nil, ErrUnplugged
		case errors.Is(err, video.ErrBusy):
			return nil, ErrBusy
		case err != nil:
			return nil, err
		}
		addMissed(c.Missed, picture.Missed)
		start := time.Now()
		f, damage := picture.Decode(c.Pool)
		addSince(c.Spent, start)
		if damage == nil {
			c.timeout = frameTimeout
			return f, nil
		}
		silence = fmt.Errorf("%w that can be read: %w", ErrSilent, damage)
	}
}

func (c *pipeWireCamera) Close() error { return c.camera.Close() }
