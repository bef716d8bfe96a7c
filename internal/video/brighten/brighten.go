// Package brighten brightens a picture in which the face is dim.
package brighten

import (
	"math"
	"slices"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/video/framing"
)

const (
	// The lighter part of the face is brought up to wellLit, but the person's highlights not past
	// glaring. The second limit keeps a dark face in good light from being taken for a dim one.
	wellLit, glaring = 0.52, 0.85
	maxStrength      = 2.5
	// slack is the change of strength that is not worth following.
	slack  = 0.12
	easing = 800 * time.Millisecond
)

// A Brightener follows the light on a face through a sequence of frames. The zero value begins one.
type Brightener struct {
	aim, strength float64
	at            time.Duration
	lit           bool // whether Apply has had a frame
}

// Measure takes the brightness of the face in a frame that Apply has not had yet. With nobody in the mask,
// things stay as they are.
func (b *Brightener) Measure(f *frame.Frame, mask frame.Plane) {
	heads := framing.Heads(mask)
	if len(heads) == 0 {
		return
	}
	head, aspect := heads[0], float64(f.Y.Width)/float64(f.Y.Height)
	face := brightness(f, mask, head.Centre-head.Width/3, head.Top+0.4*head.Width*aspect, head.Width/1.5, 0.9*head.Width*aspect)
	person := brightness(f, mask, 0, 0, 1, 1)
	if len(face) == 0 || len(person) == 0 {
		return
	}
	reaching := func(from, to float64) float64 { return (to - from) / (from * (1 - from) * (1 - from)) }
	aim := min(reaching(face[len(face)*3/4], wellLit), reaching(person[len(person)*97/100], glaring))
	aim = min(max(aim, 0), maxStrength)
	if math.Abs(aim-b.aim) > slack {
		b.aim = aim
	}
}

// brightness samples the person within a box, which is given in shares of the picture.
// The darkest comes first, and none is quite 0 or 1.
func brightness(f *frame.Frame, mask frame.Plane, left, top, width, height float64) (all []float64) {
	const side = 24
	for i := range side * side {
		x, y := left+width*(float64(i%side)+0.5)/side, top+height*(float64(i/side)+0.5)/side
		at := func(p frame.Plane) byte { return p.Row(int(y * float64(p.Height)))[int(x*float64(p.Width))] }
		if x >= 0 && x < 1 && y < 1 && at(mask) >= 224 {
			all = append(all, float64(min(max(at(f.Y), 17), 234)-16)/219)
		}
	}
	slices.Sort(all)
	return all
}

// Apply brightens the frame of a moment. Changes come slowly, like a camera's own.
func (b *Brightener) Apply(f *frame.Frame, at time.Duration) {
	b.strength += (b.aim - b.strength) * (1 - math.Exp(-float64(max(at-b.at, 0))/float64(easing)))
	if !b.lit || math.Abs(b.aim-b.strength) < 0.01 {
		b.strength = b.aim
	}
	b.at, b.lit = at, true
	if b.strength > 0 {
		lift(f, b.strength)
	}
}
