// Package brighten lights a dim picture: all of it where the room is dim, and otherwise only the people.
package brighten

import (
	"math"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/video/ease"
	"github.com/virtualcam/virtualcam/internal/video/face"
	"github.com/virtualcam/virtualcam/internal/video/tone"
)

const (
	// Automatically, a face's highlights are brought up to wellLit, but the person's brightest parts not past glaring.
	// The second limit keeps a dark face in good light from being taken for a dim one.
	wellLit, glaring = 0.54, 0.88
	// The room gets that light too, as far as its lighter parts stay below brightRoom.
	brightRoom = 0.68
	// The face light at its fullest brings the highlights up to fullyLit. No light on the people alone has more
	// than the most gain, so that dark skin stays dark.
	fullyLit, leastLampGain, mostLampGain = 0.82, 1.15, 2.1
	// washedOut is how far past white the face light may take the person's brightest parts, before they are rounded off.
	washedOut = 1.3
	// mostGain is that of both together. With more, a picture is mostly noise.
	mostGain = 3.4
	// slack is the change of a measurement that is not worth following, as a share of it.
	slack = 0.06
)

// Settings say what light is wanted. The zero value is none.
type Settings struct {
	Automatic bool
	FaceLight float64 // from 0 to 1
}

// A reading is what the light goes by. Each is a brightness from 0 to 1.
type reading struct {
	face, person, room float64 // their lighter parts
	// shadow is the darkest part of the heads. Above 0, it is mostly the haze that a bright room makes in the lens.
	shadow float64
}

// A Light follows the light on a face through a sequence of frames. The zero value begins one.
type Light struct {
	reading reading // zero until somebody has been seen
	// These are in force. The gains are logarithms.
	roomGain, peopleGain, lampGain, shadow float64
	beam                                   beam
}

// Measure takes a sample of a frame that has had no light yet. With nobody in it, things stay as they are.
func (l *Light) Measure(s face.Scene) {
	if len(s.Faces) == 0 {
		return
	}
	follow := func(kept *float64, now float64) {
		const least = 0.01
		now = max(now, least)
		if math.Abs(now-*kept) > slack**kept {
			*kept = now
		}
	}
	follow(&l.reading.face, s.Faces[0].Highlight)
	follow(&l.reading.person, face.Brightness(s.People, 0.97))
	follow(&l.reading.room, face.Brightness(s.Room, 0.8))
	follow(&l.reading.shadow, min(face.Brightness(s.Heads, 0.03), 0.4*l.reading.face))
}

// gains returns what the room should get, what the people should get besides, and what the face light should add.
func (r reading) gains(s Settings) (room, people, lamp float64) {
	if r == (reading{}) {
		return 1, 1, 1
	}
	automatic := 1.0
	if s.Automatic {
		automatic = min(max(min(wellLit/r.face, glaring/r.person), 1), mostGain)
	}
	room = min(max(brightRoom/r.room, 1), automatic)
	automatic = min(automatic, room*mostLampGain)
	fullest := max(min(min(fullyLit/r.face, washedOut/r.person, mostGain)/automatic, mostLampGain), leastLampGain)
	return room, automatic / room, 1 + (fullest-1)*s.FaceLight
}

// Step moves the light on by the time between two frames.
func (l *Light) Step(s Settings, elapsed time.Duration) {
	room, people, lamp := l.reading.gains(s)
	ease.Towards(&l.roomGain, math.Log(room), elapsed, ease.Automatic)
	ease.Towards(&l.peopleGain, math.Log(people), elapsed, ease.Automatic)
	ease.Towards(&l.lampGain, math.Log(lamp), elapsed, 2*ease.Setting)
	ease.Towards(&l.shadow, l.reading.shadow, elapsed, ease.Automatic)
	if s == (Settings{}) && l.roomGain == 0 && !l.FallsOnPeople() {
		*l = Light{}
	}
}

// FallsOnPeople reports whether LightPeople has anything to do.
func (l *Light) FallsOnPeople() bool { return l.peopleGain+l.lampGain > 0 }

// LightRoom gives the whole frame its share of the light.
func (l *Light) LightRoom(f *frame.Frame) {
	if l.roomGain > 0 {
		exposure(math.Exp(l.roomGain), l.shadow, l.reading.face).Apply(f, frame.Plane{})
	}
}

// LightPeople gives the rest to what is within an outline. It comes after LightRoom.
func (l *Light) LightPeople(f *frame.Frame, outline frame.Plane) {
	if !l.FallsOnPeople() {
		return
	}
	if area, weights := l.beam.aim(outline, f.Size()); !area.Empty() {
		exposure(math.Exp(l.peopleGain+l.lampGain), l.shadow, l.reading.face*math.Exp(l.roomGain)).Apply(f.Crop(area), weights)
	}
}

// exposure returns the curve of a longer exposure. It multiplies the brightness, which keeps a face's contrast, and rounds
// off towards white only above the face. What is darker than the shadow gains little: to lift haze makes a face milky.
func exposure(gain, shadow, face float64) tone.Curve {
	const shadowGain = 0.3 // as a share of the face's
	shadow = min(shadow, 0.4*face)
	foot := shadow * (1 + shadowGain*(gain-1))
	slope := (gain*face - foot) / (face - shadow)
	to := func(b float64) float64 {
		if b <= shadow {
			return b * foot / shadow
		}
		// This bends a straight line into white, with a sharp shoulder.
		t := (b - shadow) / (1 - shadow)
		steep := slope * (1 - shadow) / (1 - foot)
		return foot + (1-foot)*steep*t/math.Sqrt(math.Sqrt(1+(math.Pow(steep, 4)-1)*math.Pow(t, 4)))
	}
	// The knots lie where the straight line would reach some brightnesses, since the bend does.
	curve := tone.Curve{To: to}
	for i, level := range [...]float64{0.35, 0.65, 0.9, 1.3} {
		curve.Knots[i+2] = min(shadow+max(level-foot, 0)/slope, 0.8+0.04*float64(i))
	}
	curve.Knots[1], curve.Knots[len(curve.Knots)-1] = shadow, 1
	return curve
}
