package pipeline

import (
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/video/brighten"
	"github.com/virtualcam/virtualcam/internal/video/colour"
	"github.com/virtualcam/virtualcam/internal/video/denoise"
	"github.com/virtualcam/virtualcam/internal/video/face"
	"github.com/virtualcam/virtualcam/internal/video/touchup"
)

// A Look says how the camera's picture is improved. The zero value leaves it as it is.
type Look struct {
	Denoise bool
	Colour  colour.Settings
	Light   brighten.Settings
	TouchUp float64
}

// measuresPeople reports whether the look depends on who is in the picture.
func (l Look) measuresPeople() bool {
	return l.Colour.WhiteBalance || l.Light != brighten.Settings{} || l.TouchUp > 0
}

// looks has the stages of a Look. Each fades in and out by itself, and does no work while it is off. The zero value
// begins a sequence of frames.
type looks struct {
	denoiser denoise.Filter
	grade    colour.Grade
	light    brighten.Light
	softener touchup.Softener
}

// improvePicture changes the whole of the camera's picture, and so comes after the denoiser and before a background is put in.
// The outline is empty unless it is time to measure.
func (l *looks) improvePicture(f *frame.Frame, look Look, outline frame.Plane, elapsed time.Duration) {
	measuring := outline.Pix != nil
	if measuring && (look.Colour.WhiteBalance || look.Light != brighten.Settings{}) {
		scene := face.Measure(f, outline)
		l.light.Measure(scene)
		if look.Colour.WhiteBalance {
			l.grade.Measure(scene)
		}
	}
	l.light.Step(look.Light, elapsed)
	l.light.LightRoom(f)
	l.grade.Apply(f, look.Colour, elapsed)
	if measuring && look.TouchUp > 0 {
		l.softener.Measure(face.Measure(f, outline))
	}
	l.softener.Step(look.TouchUp, elapsed)
}

// changesPeople reports whether improvePeople has anything to do.
func (l *looks) changesPeople() bool { return l.light.FallsOnPeople() || l.softener.Active() }

// improvePeople changes what is within this frame's outline, if there is one.
func (l *looks) improvePeople(f *frame.Frame, outline frame.Plane) {
	if outline.Pix != nil {
		l.softener.Apply(f, outline)
		l.light.LightPeople(f, outline)
	}
}
