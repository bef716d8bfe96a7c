package framing

import "math"

// MaxZoom is the most that a shot enlarges.
const MaxZoom = 4

// A Shot is the framing that the user asks for. The zero value shows the whole picture.
type Shot struct {
	Zoom float64 // from 1 to MaxZoom
	// Pan and Tilt say which part is shown, from -1 for the left and the bottom to 1.
	Pan, Tilt float64
	// Follow keeps the people framed, at least as close as Zoom. Pan and Tilt then count only while nobody is in view.
	Follow    bool
	Closeness float64 // of Follow, from -1 to 1
}

// Whole reports whether the shot shows all that fits, and stays still.
func (s Shot) Whole() bool { return s.Zoom <= 1 && s.Pan == 0 && s.Tilt == 0 && !s.Follow }

// Magnification returns how many times as many pixels across the shot has a use for.
func (s Shot) Magnification() float64 {
	if s.Follow {
		// Few shots are the closest, and each pixel costs decoding.
		const usual = 1.5
		return max(s.Zoom, usual+max(s.Closeness, 0)/2)
	}
	return max(s.Zoom, 1)
}

// headSize is the width that Follow gives a head, as a share of the shot's height.
func (s Shot) headSize() float64 { return 0.42 * math.Pow(1.45, s.Closeness) }

// mostFollowZoom keeps the picture from going softer than the user has asked for.
func (s Shot) mostFollowZoom() float64 { return 1.8 * math.Pow(1.5, s.Closeness) }
