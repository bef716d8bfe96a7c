package daemon

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/media/library"
	"github.com/virtualcam/virtualcam/internal/media/picture"
	"github.com/virtualcam/virtualcam/internal/sink"
)

// exposureTime is what a camera that is opened for a snapshot gets to find its exposure.
const exposureTime = 700 * time.Millisecond

// Snapshot keeps what the call sees now. With no call, it opens the camera for a moment.
func (d *Daemon) Snapshot(ctx context.Context) (library.Item, error) {
	var wait time.Duration
	if err := d.do(ctx, func() error {
		if !d.settings.trusted { // Then the limits by which stills are deleted are not known either.
			return errUntrusted
		} else if !d.video.Sinks.WantsFrames {
			wait = exposureTime
		}
		return nil
	}); err != nil {
		return library.Item{}, err
	}
	taken, cancel := d.sinks.stills.Request(wait)
	defer cancel()
	select {
	case f := <-taken:
		d.Refresh(ctx)
		return d.saveStill(f, false)
	case <-time.After(sink.CameraTimeout):
		return library.Item{}, errors.New("no picture comes from the camera")
	case <-ctx.Done():
		return library.Item{}, ctx.Err()
	}
}

func (d *Daemon) saveAutomaticStill(f *frame.Frame) error {
	_, err := d.saveStill(f, true)
	return err
}

func (d *Daemon) saveStill(f *frame.Frame, automatic bool) (item library.Item, err error) {
	s := d.status.Now()
	details := library.Details{Time: time.Now().Truncate(time.Millisecond), Camera: s.Source, Width: f.Size().X, Height: f.Size().Y, Automatic: automatic}
	for _, app := range s.Readers() {
		details.Apps = append(details.Apps, app.Name)
	}
	details.Apps = slices.Compact(slices.Sorted(slices.Values(append(details.Apps, s.BehindPipeWire...))))
	jpeg, err := (&picture.Encoder{Longest: max(details.Width, details.Height), Fine: true}).Encode(f)
	if err == nil {
		item, err = d.library.AddStill(jpeg, details, d.stillCaps(s))
	}
	if err != nil {
		return item, fmt.Errorf("the still is not saved: %w", err)
	}
	return item, nil
}

func (d *Daemon) stillCaps(s Status) library.Caps {
	const megabyte = 1e6
	count := d.limits.inForce(s, config.KeyMaxStills, s.Settings.Stills.MaxCount, func() int {
		_, count, _ := d.library.NewestStills(0)
		return count
	})
	megabytes := d.limits.inForce(s, config.KeyMaxStillsMB, s.Settings.Stills.MaxMB, func() int {
		_, _, bytes := d.library.NewestStills(0)
		return int((bytes + megabyte - 1) / megabyte)
	})
	uses := sync.OnceValue(d.Uses)
	return library.Caps{Count: count, Bytes: int64(megabytes) * megabyte, InUse: func(path string) bool { return uses().Check(path, "") != nil }}
}
