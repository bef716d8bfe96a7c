package pipeline

import (
	"image"
	"testing"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/config"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
	"github.com/virtualcam/virtualcam/internal/video/nametag"
)

var small = image.Pt(320, 180)

func TestEachLookFadesInAndOutAndThenLeavesNothingBehind(t *testing.T) {
	room := Tinted(Scene(small), 0.8, 1.15)
	Dim(room, 0.45)
	plain := NewOptions(config.Defaults(), small, 10)
	plain.Background.Mode, plain.Background.Preset = config.ModeOff, config.PresetFast
	tag := Must(nametag.Load(t.Context(), config.NameTag{Name: "Name", Style: config.TagLight})).Tag(small)
	for name, switchOn := range map[string]func(*Options){
		"face light":    func(o *Options) { o.Look.Light.FaceLight = 1 },
		"brighten":      func(o *Options) { o.Look.Light.Automatic = true },
		"white balance": func(o *Options) { o.Look.Colour.WhiteBalance = true },
		"sliders":       func(o *Options) { o.Look.Colour.Warmth, o.Look.Colour.Contrast, o.Look.Colour.Saturation = 1, 1, -1 },
		"touch-up":      func(o *Options) { o.Look.TouchUp = 1 },
		"name tag":      func(o *Options) { o.Tag = tag },
		"soften":        func(o *Options) { o.Background.Soften = 1 },
	} {
		off := plain
		if name == "soften" {
			off.Background.Mode, off.Background.Files = config.ModeImage, []string{"builtin:study"}
			off.Backdrop = Must(OpenBackdrop(t.Context(), off.Background, BackdropOptions{Size: small}))
		}
		on, p, at := off, New(frame.NewPool(3)), time.Duration(0)
		switchOn(&on)
		// run returns the last frame, and the largest change from one to the next.
		run := func(options Options, last *frame.Frame, frames int, period time.Duration) (_ *frame.Frame, step int) {
			for range frames {
				at += period
				f := Must(p.Process(Copy(room), options, at))
				step, last = max(step, Largest(f, last)), f
			}
			return last, step
		}
		const quick, slow = time.Second / 30, time.Second / 4
		before, _ := run(off, room, 4, slow)
		last, in := run(on, before, 10, quick)
		with, _ := run(on, last, 12, slow)
		last, out := run(off, with, 6, quick)
		after, _ := run(off, last, 24, slow)
		if whole := Largest(before, with); whole < 4 || max(in, out) > whole/4+3 {
			t.Errorf("%s changes the picture by %d, in steps of up to %d and %d", name, whole, in, out)
		}
		if Largest(Part(after, Wall), Part(before, Wall))+Largest(Part(after, Face), Part(before, Face)) > 0 || p.looks.changesPeople() || p.focus.soft != nil {
			t.Errorf("%s goes on after it is switched off", name)
		}
	}
}

func TestWithEveryLookOffTheFrameIsNotTouched(t *testing.T) {
	options, p, f := NewOptions(config.Defaults(), small, 30), New(frame.NewPool(1)), Scene(small)
	options.Background.Mode = config.ModeOff
	if got := Must(p.Process(f, options, 0)); got != f || Largest(f, Scene(small)) != 0 || p.background.Last().Outline.Pix != nil {
		t.Error("it has been copied, changed or searched for a person")
	}
}

func TestEveryLookLeavesAReplacementAsItIsAndWorksAtAnySize(t *testing.T) {
	settings := config.Defaults()
	settings.Background.Mode, settings.Background.Preset = config.ModeColor, config.PresetFast
	settings.Camera = config.Camera{Zoom: 1.01, FaceLight: 1, TouchUp: 1, Brighten: true, Denoise: true, AutoWhiteBalance: true, Warmth: 1, Contrast: 1, Saturation: 1}
	for _, size := range []image.Point{small, {1, 1}, {51, 33}, {33, 401}} {
		f := play(t, New(frame.NewPool(3)), NewOptions(settings, size, 10), Scene(small), 0, 200*time.Millisecond)
		if size == small && !IsFlat(Part(f, Wall), settings.Background.Color) {
			t.Error("the background's colour has changed")
		}
	}
}

func TestTheTagIsNeverMirrored(t *testing.T) {
	options := NewOptions(config.Defaults(), wide, 10)
	options.Background.Mode, options.Tag = config.ModeOff, Must(nametag.Load(t.Context(), config.NameTag{Name: "Name"})).Tag(wide)
	wall := Flat(wide, Bars[2])
	straight := play(t, New(frame.NewPool(3)), options, wall, 0, 0)
	options.Fit.Mirror = true
	if Largest(straight, wall) < 50 || Largest(straight, play(t, New(frame.NewPool(3)), options, wall, 0, 0)) != 0 {
		t.Error("the mirror changes the tag, or there is none")
	}
}
