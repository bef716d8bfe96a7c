package engine

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/media/library"
	"github.com/virtualcam/virtualcam/internal/media/picture"
)

// exposureTime is what a camera that is opened for a snapshot gets to find its exposure.
const exposureTime = 700 * time.Millisecond

// stills takes what is sent, after the bad connection. It belongs to the engine's goroutine.
type stills struct {
	wishes []*stillWish // each counts as a viewer
	last   time.Time    // of the call's start, or of its last automatic still
	saving atomic.Bool
}

type stillWish struct {
	wait  time.Duration // for the exposure
	first time.Time
	taken chan *frame.Frame
}

// Snapshot keeps what the call sees now. With no call, it opens the camera for a moment.
func (e *Engine) Snapshot(ctx context.Context) (library.Item, error) {
	wish := &stillWish{taken: make(chan *frame.Frame, 1)}
	if err := e.do(ctx, func() error {
		if !e.trusted { // nor are the caps known, by which stills are deleted
			return errUntrusted
		} else if !e.watched {
			wish.wait = exposureTime
		}
		e.stills.wishes = append(e.stills.wishes, wish)
		return nil
	}); err != nil {
		return library.Item{}, err
	}
	defer func() {
		// Even for a caller who has gone, or the camera would stay on.
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
		defer cancel()
		_ = e.hand(ctx, func() {
			e.stills.wishes = slices.DeleteFunc(e.stills.wishes, func(w *stillWish) bool { return w == wish })
		})
	}()
	select {
	case f := <-wish.taken:
		_ = e.published(ctx)
		return e.keepStill(f, false)
	case <-time.After(cameraPatience):
		return library.Item{}, errors.New("the camera gives no picture")
	case <-ctx.Done():
		return library.Item{}, ctx.Err()
	}
}

// takeStills borrows the picture that has been sent.
func (e *Engine) takeStills(f *frame.Frame, now time.Time) {
	s, every := &e.stills, time.Duration(e.settings.Stills.Every)*time.Second
	if every == 0 || !e.trusted || !e.output.watched || s.last.IsZero() {
		s.last = now
	}
	if e.display.card == cardStandby {
		return
	}
	for _, wish := range s.wishes {
		if wish.first.IsZero() {
			wish.first = now
		}
		if now.Sub(wish.first) >= wish.wait && len(wish.taken) == 0 {
			wish.taken <- copyOf(f, f.Size())
		}
	}
	if every > 0 && now.Sub(s.last) >= every && s.saving.CompareAndSwap(false, true) {
		own := copyOf(f, f.Size())
		s.last = now.Add(-(now.Sub(s.last) % every))
		e.tasks.Go(func() {
			defer s.saving.Store(false)
			_, err := e.keepStill(own, true)
			e.troubles.report(topicStills, err)
		})
	}
}

func (e *Engine) keepStill(f *frame.Frame, automatic bool) (item library.Item, err error) {
	s, _ := e.Status()
	details := library.Details{Time: time.Now().Truncate(time.Millisecond), Camera: s.Source, Width: f.Size().X, Height: f.Size().Y, Automatic: automatic}
	readers, _ := s.Readers()
	for _, app := range readers {
		details.Apps = append(details.Apps, app.Name)
	}
	details.Apps = slices.Compact(slices.Sorted(slices.Values(append(details.Apps, s.Behind...))))
	jpeg, err := (&picture.Encoder{Longest: max(details.Width, details.Height), Fine: true}).Encode(f)
	if err == nil {
		item, err = e.library.AddStill(jpeg, details, e.stillCaps(s))
	}
	if err != nil {
		return item, fmt.Errorf("the still is not saved: %w", err)
	}
	return item, nil
}

func (e *Engine) stillCaps(s Status) library.Caps {
	const megabyte = 1e6
	count := e.limit(s, config.KeyMaxStills, s.Settings.Stills.MaxCount, func() int {
		_, count, _ := e.library.NewestStills(0)
		return count
	})
	megabytes := e.limit(s, config.KeyMaxStillsMB, s.Settings.Stills.MaxMB, func() int {
		_, _, bytes := e.library.NewestStills(0)
		return int((bytes + megabyte - 1) / megabyte)
	})
	uses := sync.OnceValue(e.Uses)
	return library.Caps{Count: count, Bytes: int64(megabytes) * megabyte, InUse: func(path string) bool { return uses().Check(path, "") != nil }}
}
