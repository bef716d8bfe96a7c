package preview

import (
	"errors"
	"image"
	"image/color"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/virtualcam/virtualcam/internal/media/picture"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

// A bubble also fails if the encoder outlives the last viewer.
func TestPicturesAreMadeOnlyForViewersThatWait(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var encoded atomic.Int32
		hub := NewHub(func(time.Duration) { encoded.Add(1) }, func() {})
		offer := func(c color.Color, fresh bool) {
			synctest.Wait()
			hub.Offer(Flat(image.Pt(64, 36), c), fresh)
			synctest.Wait()
		}
		sees := func(v *Viewer, c color.Color) {
			go func() {
				if jpeg, err := v.Next(t.Context()); err != nil || !IsFlat(Must(picture.Decode(jpeg)), c) {
					t.Errorf("not %v: %v", c, err)
				}
			}()
		}
		offer(Bars[1], true)
		first, stalled := Must(hub.Join(false)), Must(hub.Join(true))
		offer(Bars[1], true)
		if encoded.Load() != 0 {
			t.Error("a picture was made that nobody waited for")
		}
		sees(first, Bars[1])
		offer(Bars[1], false)
		sees(first, Bars[2])
		offer(Bars[1], false)
		offer(Bars[2], true)
		if encoded.Load() != 2 {
			t.Errorf("%d pictures were made of two", encoded.Load())
		}
		sees(stalled, Bars[2])
		late := Must(hub.Join(false))
		sees(late, Bars[3])
		offer(Bars[3], false)

		stalled.Close()
		if count, hints := hub.Viewers(); count != 2 || hints {
			t.Errorf("%d viewers, hints: %v", count, hints)
		}
		first.Close()
		late.Close()
	})
}

func TestTheNumberOfViewersIsLimited(t *testing.T) {
	hub := NewHub(nil, func() {})
	for range maxViewers {
		defer Must(hub.Join(false)).Close()
	}
	if _, err := hub.Join(false); !errors.Is(err, ErrTooManyViewers) {
		t.Error(err)
	}
}
