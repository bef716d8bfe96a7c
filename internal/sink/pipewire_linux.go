package sink

import (
	"context"
	"fmt"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/sys/callapps"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
	"github.com/virtualcam/virtualcam/internal/sys/pipewire"
	"github.com/virtualcam/virtualcam/internal/sys/pipewire/camera"
	"github.com/virtualcam/virtualcam/internal/video/card"
	"github.com/virtualcam/virtualcam/platform"
	"github.com/virtualcam/virtualcam/vcam"
)

// slowestRetry bounds the wait between tries at a PipeWire that keeps refusing the camera.
const slowestRetry = time.Minute

// A pipeWireCamera is the part of the output that PipeWire lists. Its methods belong to the engine's goroutine.
type pipeWireCamera struct {
	env  Env
	stop context.CancelFunc // nil while no camera is wanted
	news latest.Value[pipeWireState]

	state      pipeWireState
	format     vcam.Format
	configured *camera.Feed // that has been told the format
	introduced bool
}

// The zero pipeWireState means that there is no PipeWire.
type pipeWireState struct {
	starting  bool
	feed      *camera.Feed // nil while there is none
	listed    bool
	streaming bool
	err       error
}

// suffices reports whether the camera is there or on its way, and the user has not asked for the loopback device too.
func (p *pipeWireCamera) suffices() bool {
	return (p.state.starting || p.state.listed) && !platform.WasSetUp()
}

func (p *pipeWireCamera) listed() bool    { return p.state.listed }
func (p *pipeWireCamera) streaming() bool { return p.state.streaming }

func (p *pipeWireCamera) err() error {
	if p.state.err == nil {
		return nil
	}
	return fmt.Errorf("apps that take cameras from PipeWire cannot see %s: %w", platform.CameraName, p.state.err)
}

func (p *pipeWireCamera) readNews() {
	state, changed := p.news.Take()
	if !changed {
		return
	}
	if state.listed && !p.state.listed {
		p.env.Log.Info(fmt.Sprintf("offering %d×%d at %d frames a second through PipeWire", p.format.Size.X, p.format.Size.Y, p.format.FPS))
	}
	if state.streaming && !p.state.streaming {
		p.env.Log.Info("an app is reading through PipeWire")
	} else if !state.streaming && p.state.streaming {
		p.env.Log.Info("nothing is reading through PipeWire")
	}
	failedBefore := p.state.err != nil
	p.state = state
	if state.err != nil && !failedBefore {
		p.env.Log.Warn(p.err().Error())
	}
}

// update offers the camera in a format, if the settings want it. During a call, any change waits.
func (p *pipeWireCamera) update(s config.Settings, format vcam.Format) State {
	wanted := s.Output.PipeWire && !config.IsY4M(s.Output.Device)
	if !p.streaming() {
		if format != p.format {
			p.format, p.configured = format, nil
		}
		if !wanted {
			p.close()
		} else if p.stop == nil {
			p.start()
		}
	}
	if feed := p.state.feed; feed != nil && feed != p.configured {
		p.configured = feed
		feed.SetMode(camera.Mode(p.format), card.Standby.Draw(p.format.Size))
	}
	if !p.state.listed {
		return State{}
	}
	state := State{Device: Device{Path: PipeWirePath, Format: p.format, Pending: !wanted || format != p.format, PipeWire: true}}
	if p.streaming() {
		// Presence knows the apps' names.
		state.WantsFrames, state.Watchers = true, []Watcher{{Kind: App}}
	}
	return state
}

func (p *pipeWireCamera) start() {
	ctx, stop := context.WithCancel(context.Background())
	news := latest.New[pipeWireState]()
	p.stop, p.news, p.state = stop, news, pipeWireState{starting: pipewire.Running()}
	p.env.Tasks.Go(func() {
		last := pipeWireState{starting: true}
		keepCamera(ctx, func(state pipeWireState) {
			if state != last {
				last = state
				news.Put(state)
				p.env.Wake.Notify()
			}
		})
	})
}

// keepCamera offers the camera whenever PipeWire runs, until the context ends.
func keepCamera(ctx context.Context, report func(pipeWireState)) {
	// The first failures are no trouble yet: PipeWire may be restarting, or the keeper of an earlier daemon just leaving.
	const soonest, tolerated = 250 * time.Millisecond, 3
	failures, unlisted := 0, pipeWireState{starting: true}
	for ctx.Err() == nil {
		if !pipewire.Running() {
			failures, unlisted = 0, pipeWireState{starting: true}
			report(pipeWireState{})
			latest.Pause(ctx, deviceRetry)
			continue
		}
		feed, err := camera.Connect(ctx)
		if err == nil {
			report(pipeWireState{starting: unlisted.starting, err: unlisted.err, feed: feed})
			err = feed.Follow(ctx, func(streaming bool) {
				failures, unlisted = 0, pipeWireState{starting: true}
				report(pipeWireState{feed: feed, listed: true, streaming: streaming})
			})
			feed.Close()
		}
		failures++
		if failures > tolerated {
			unlisted = pipeWireState{err: err}
		}
		report(unlisted)
		latest.Pause(ctx, min(soonest<<min(failures-1, 10), slowestRetry))
	}
}

func (p *pipeWireCamera) write(f *frame.Frame) {
	if p.streaming() {
		p.state.feed.Write(f)
	}
}

// introduce says once which of the user's apps can see a camera that only PipeWire lists.
func (p *pipeWireCamera) introduce() {
	if p.state.listed && !p.introduced {
		p.introduced = true
		p.env.Tasks.Go(func() {
			apps := callapps.Find()
			p.env.Log.Info(platform.CameraName + " runs without the kernel module; " + apps.Ready())
			for _, step := range apps.Steps(platform.ModuleRemedy()) {
				p.env.Log.Info(step)
			}
		})
	}
}

func (p *pipeWireCamera) close() {
	if p.stop != nil {
		p.stop()
	}
	p.stop, p.news, p.state = nil, nil, pipeWireState{}
}
