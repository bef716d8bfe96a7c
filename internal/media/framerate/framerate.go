// Package framerate chooses a constant frame rate for pictures that each have a duration of their own.
package framerate

import (
	"math"
	"slices"
	"time"
)

// A Rate says that Frames pictures take Seconds. The zero value stands for no rate.
type Rate struct{ Frames, Seconds int }

// PerSecond returns the rate of so many frames a second.
func PerSecond(frames int) Rate { return Rate{frames, 1} }

// FPS returns the frames in a second, or 0.
func (r Rate) FPS() float64 {
	if r.Seconds <= 0 {
		return 0
	}
	return float64(r.Frames) / float64(r.Seconds)
}

// Span returns the time that so many frames take.
func (r Rate) Span(frames int) time.Duration {
	return time.Duration(math.Round(float64(frames) / r.FPS() * float64(time.Second)))
}

// Smooth is the lowest rate that can stand for a variable one without moving a picture visibly.
const Smooth = 20

// highest bounds the rate of a file whose time stamps make no sense.
const highest = 1000

// Of returns the rate that the durations keep to, as far as the rounding in files allows, and true.
// If they keep to none, it returns the common rate nearest to that of the typical picture, or no rate if that is not smooth.
func Of(durations []time.Duration) (rate Rate, constant bool) {
	var total time.Duration
	for _, d := range durations {
		total += d
	}
	if total <= 0 {
		return Rate{}, false
	}
	mean := total / time.Duration(len(durations))
	fps := float64(time.Second) / float64(max(mean, 1))
	// Most containers count in milliseconds, and a GIF in hundredths of a second.
	for _, tolerance := range []time.Duration{time.Millisecond, min(mean/3, 10*time.Millisecond)} {
		for _, candidate := range []Rate{
			PerSecond(int(math.Round(fps))), {1000 * int(math.Round(fps*1.001)), 1001},
			reduced(1000, int(mean.Round(time.Millisecond).Milliseconds())), reduced(100_000, int(mean.Microseconds()+5)/10),
		} {
			if candidate.FPS() > 0 && candidate.FPS() <= highest && candidate.fits(durations, tolerance) {
				return candidate, true
			}
		}
	}
	typical := 1 / slices.Sorted(slices.Values(durations))[len(durations)/2].Seconds()
	if typical < Smooth {
		return Rate{}, false
	}
	// Cameras and browsers stray widely around 30 and 60, so the other rates count only if they are met closely.
	for _, common := range []int{24, 25, 50} {
		if math.Abs(typical-float64(common)) < 0.5 {
			return PerSecond(common), false
		}
	}
	return PerSecond(map[bool]int{true: 30, false: 60}[typical < 45]), false
}

func (r Rate) fits(durations []time.Duration, tolerance time.Duration) bool {
	var end time.Duration
	for i, d := range durations {
		if end += d; (end - r.Span(i+1)).Abs() > tolerance {
			return false
		}
	}
	return true
}

func reduced(frames, seconds int) Rate {
	divisor := frames
	for rest := seconds; rest != 0; {
		divisor, rest = rest, divisor%rest
	}
	return Rate{frames / divisor, seconds / divisor}
}
