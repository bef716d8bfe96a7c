package pipeline

import (
	"image"
	"image/color"
	"testing"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/config"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
	"github.com/virtualcam/virtualcam/internal/video/framing"
)

var wide = image.Pt(640, 360)

// play processes a picture for a while, and returns the last frame.
func play(t *testing.T, p *Pipeline, options Options, picture *frame.Frame, from, to time.Duration) (last *frame.Frame) {
	t.Helper()
	for at := from; at <= to; at += 100 * time.Millisecond {
		f := Must(p.Process(Copy(picture), options, at))
		last = Copy(f)
		f.Release()
		if p.pool.Held() != 0 || last.Size() != options.Fit.Size {
			t.Fatalf("%d frames are out, after one of %v", p.pool.Held(), last.Size())
		}
	}
	return last
}

func TestFollowFramesAPersonInACorner(t *testing.T) {
	room := Flat(wide, color.Gray{150})
	room.Crop(image.Rect(40, 160, 296, 360)).Scale(Portrait().Crop(image.Rect(40, 0, 380, 266)))
	for _, fit := range []frame.Fit{{Size: wide}, {Size: image.Pt(240, 240), Mirror: true}, {Size: image.Pt(400, 240), Contain: true}} {
		options := NewOptions(config.Defaults(), wide, 10)
		options.Fit, options.Hints = fit, true
		p := New(frame.NewPool(3))
		play(t, p, options, room, 0, time.Second)
		if p.Report().Hint == framing.Good {
			t.Fatalf("%+v: the person is framed to begin with", fit)
		}
		options.Shot.Follow = true
		play(t, p, options, room, time.Second, 6*time.Second)
		if p.Report().Hint != framing.Good {
			t.Errorf("%+v: the framing is %q", fit, p.Report().Hint)
		}
	}
}

func TestBrightenLeavesAReplacementAsItIs(t *testing.T) {
	dim := Scene(wide)
	for i, luma := range dim.Y.Pix {
		dim.Y.Pix[i] = 16 + (luma-16)/3
	}
	for _, mode := range []string{config.ModeOff, config.ModeColor} {
		options := NewOptions(config.Defaults(), wide, 10)
		options.Look.Light.Automatic, options.Background.Mode = true, mode
		f := play(t, New(frame.NewPool(3)), options, dim, 0, 0)
		if Mean(Part(f, Face).Y) < Mean(Part(dim, Face).Y)+30 || mode == config.ModeColor && !IsFlat(Part(f, Wall), options.Background.Color) {
			t.Errorf("%s: the face is %.0f, and the wall %.0f", mode, Mean(Part(f, Face).Y), Mean(Part(f, Wall).Y))
		}
	}
}

func TestAwayWaitsItsTimeWithOrWithoutAnEffect(t *testing.T) {
	for _, mode := range []string{config.ModeOff, config.ModeBlur} {
		options, p, room := NewOptions(config.Defaults(), wide, 10), New(frame.NewPool(3)), Flat(wide, Bars[2])
		options.Background.Mode, options.Background.AwayAfter = mode, 2
		var at time.Duration
		for i, c := range []struct {
			picture *frame.Frame
			span    int // ms
			away    bool
		}{{room, 1700, false}, {Scene(wide), 300, false}, {room, 1700, false}, {room, 500, true}, {Scene(wide), 300, false}} {
			until := at + time.Duration(c.span)*time.Millisecond
			f := play(t, p, options, c.picture, at, until)
			at = until + 100*time.Millisecond
			if (Largest(f, cardAway.Draw(wide)) == 0) != c.away || p.Report().Away != c.away {
				t.Errorf("%s: after step %d, away is not %v", mode, i, c.away)
			}
		}
	}
}
