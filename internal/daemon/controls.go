package daemon

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync/atomic"
	"time"

	"github.com/virtualcam/virtualcam/devices"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/source/controls"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
	"github.com/virtualcam/virtualcam/internal/trouble"
)

const (
	// controlsTimeout bounds a client's wait for a camera that hangs inside the kernel.
	controlsTimeout = 10 * time.Second
	// A camera that has just been plugged in or woken may not answer yet, so a failure counts only at this attempt.
	controlsAttempts = 3
)

// A controlsPlan is what the cameras' controls depend on.
type controlsPlan struct {
	saved   config.CameraControls
	cameras cameraList
}

// A controlsService keeps the user's values on the cameras. It writes them when they change, and whenever a camera may have
// forgotten them. At other times it does not, so that other tools can change them too.
type controlsService struct {
	*shared
	plan    atomic.Pointer[controlsPlan]
	inUse   atomic.Value // the ID of the camera that is on, or ""
	changed latest.Signal
	started latest.Signal
	calls   chan func()

	// written has each camera's values as they were last written, by its ID. It belongs to the service's goroutine.
	written map[string]map[string]int32
}

func newControlsService(s *shared) *controlsService {
	c := &controlsService{shared: s, changed: latest.NewSignal(), started: latest.NewSignal(), calls: make(chan func()), written: map[string]map[string]int32{}}
	c.plan.Store(new(controlsPlan))
	c.inUse.Store("")
	return c
}

func (c *controlsService) configure(saved config.CameraControls, cameras cameraList) {
	if old := c.plan.Load(); old.cameras.version != cameras.version || !slices.Equal(old.saved, saved) {
		c.plan.Store(&controlsPlan{saved, cameras})
		c.changed.Notify()
	}
}

// noteCamera is told of a camera that has started, which makes some forget their controls, or of "" for none.
func (c *controlsService) noteCamera(id string) {
	c.inUse.Store(id)
	if id != "" {
		c.started.Notify()
	}
}

func (c *controlsService) run(ctx context.Context) {
	var version, failures int
	last := c.now()
	for {
		var tick <-chan time.Time
		if len(c.plan.Load().saved) > 0 {
			tick = time.After(cameraPollInterval)
		}
		forgotten := false
		select {
		case <-ctx.Done():
			return
		case call := <-c.calls:
			call()
		case <-c.changed:
		case <-c.started:
			forgotten = true
		case <-tick:
			forgotten = failures > 0 && failures < controlsAttempts
		}
		now, plan := c.now(), c.plan.Load()
		forgotten, last = forgotten || wallClockJump(last, now) > clockJump, now
		wrote, err := c.write(plan, forgotten || plan.cameras.version != version)
		version = plan.cameras.version
		if err == nil && (wrote || len(plan.saved) == 0) {
			failures = 0
			c.troubles.Report(trouble.Controls, nil)
		} else if err != nil {
			failures++
			if failures >= controlsAttempts {
				c.troubles.Report(trouble.Controls, fmt.Errorf("%w\nReset that control in the dashboard, or run: virtualcam controls reset", err))
			}
		}
	}
}

// write gives each camera its values if they have changed, or in any case with again. It reports whether it had anything to do.
func (c *controlsService) write(plan *controlsPlan, again bool) (wrote bool, err error) {
	for _, each := range plan.cameras.list {
		camera := controls.Camera{Camera: each, Connected: plan.cameras.list, Saved: plan.saved}
		if before, values := c.written[each.ID], camera.Values(); !maps.Equal(before, values) || again && len(values) > 0 {
			err, wrote = errors.Join(err, camera.Apply(before)), true
			c.written[each.ID] = values
		}
	}
	return wrote || again, err
}

// withCamera runs work on the service's goroutine, for the camera that a name means. "" is the one that the settings use.
func (d *Daemon) withCamera(ctx context.Context, name string, work func(context.Context, controls.Camera) (controls.Listing, error)) (controls.Listing, error) {
	type outcome struct {
		controls.Listing
		err error
	}
	ctx, cancel := context.WithTimeoutCause(ctx, controlsTimeout, errors.New("the camera does not answer"))
	defer cancel()
	d.Settle(ctx)
	service, done := d.services.controls, make(chan outcome, 1)
	call := func() {
		status := d.status.Now()
		connected := status.Cameras
		if _, err := devices.Choose(connected, name); err != nil && name != "" || len(connected) == 0 {
			connected = devices.Cameras() // It may have been plugged in just now.
		}
		if name == "" {
			name = service.inUse.Load().(string)
		}
		camera, err := controls.Find(connected, status.Settings.Camera, name)
		var listing controls.Listing
		if err == nil {
			listing, err = work(ctx, camera)
		}
		done <- outcome{listing, err}
	}
	select {
	case service.calls <- call:
	case <-ctx.Done():
	}
	select {
	case o := <-done:
		return o.Listing, o.err
	case <-ctx.Done():
		return controls.Listing{}, context.Cause(ctx)
	}
}

// Controls lists a camera's own controls.
func (d *Daemon) Controls(ctx context.Context, camera string) (controls.Listing, error) {
	return d.withCamera(ctx, camera, func(_ context.Context, c controls.Camera) (controls.Listing, error) { return c.List() })
}

// ChangeControls changes a camera's own controls, and saves them.
func (d *Daemon) ChangeControls(ctx context.Context, camera string, request controls.Request, options config.Options) (controls.Listing, error) {
	return d.withCamera(ctx, camera, func(ctx context.Context, c controls.Camera) (controls.Listing, error) {
		if err := d.status.Now().loaded.LockOn(config.KeyControls); err != nil {
			return controls.Listing{}, err
		}
		return c.Change(request, func(saved config.CameraControls) error {
			err := d.Set(ctx, map[string]any{config.KeyControls: saved.Entries()}, options)
			c.Saved = saved
			if err == nil {
				d.services.controls.written[c.ID] = c.Values()
			}
			return err
		})
	})
}
