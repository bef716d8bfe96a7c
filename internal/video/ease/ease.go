// Package ease moves values smoothly, so that no change of a setting makes the picture jump.
package ease

import (
	"math"
	"time"
)

const (
	// Cut stands for the time since the last frame where there was none. After so long, every value is at its aim.
	Cut = time.Hour
	// Setting is the time constant for a value that the user has changed.
	Setting = 180 * time.Millisecond
	// Automatic is that for a value that follows the light, which should be as calm as a camera's own.
	Automatic = 700 * time.Millisecond
)

// Share returns how much of the way to its aim a value goes in the time that has elapsed.
func Share(elapsed, constant time.Duration) float64 {
	return 1 - math.Exp(-float64(max(elapsed, 0))/float64(constant))
}

// Towards moves a value of about 1 or less. It arrives exactly, so that what has been switched off comes to cost nothing.
func Towards(value *float64, aim float64, elapsed, constant time.Duration) {
	const unseen = 0.003
	*value += (aim - *value) * Share(elapsed, constant)
	if math.Abs(aim-*value) < unseen {
		*value = aim
	}
}

// Ramp rises smoothly from 0 at from to 1 at to, which may be the lesser.
func Ramp(from, to, value float64) float64 {
	t := min(max((value-from)/(to-from), 0), 1)
	return t * t * (3 - 2*t)
}
