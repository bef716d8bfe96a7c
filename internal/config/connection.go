package config

import (
	"fmt"

	"github.com/virtualcam/virtualcam/internal/video/badlink"
)

// Connection is the section [connection].
type Connection struct {
	Simulate                                                 string
	Height, FPS, Blocking, Freezes, FreezeSeconds, SoundLoss Tuning
	Seed                                                     int // 0 for another each time
}

// A Tuning is a number that takes the place of a level's, if it is Set.
type Tuning struct {
	Set   bool
	Value float64
}

func (t Tuning) or(level float64) float64 {
	if t.Set {
		return t.Value
	}
	return level
}

// Quality returns the level's values, with those that are set in their place.
func (c Connection) Quality() badlink.Quality {
	q := badlink.Levels[c.Simulate]
	return badlink.Quality{
		Height: int(c.Height.or(float64(q.Height))), FPS: int(c.FPS.or(float64(q.FPS))), Blocking: c.Blocking.or(q.Blocking),
		Freezes: c.Freezes.or(q.Freezes), FreezeSeconds: c.FreezeSeconds.or(q.FreezeSeconds), SoundLoss: c.SoundLoss.or(q.SoundLoss),
	}
}

func tuning(least, most float64) kind[Tuning] {
	allowed := fmt.Sprintf("auto, or a number from %g to %g", least, most)
	return kind[Tuning]{allowed, Form{Control: ControlTuning}, func(value any, _ place) (Tuning, error) {
		if text := word(value); text == Auto || text == "" {
			return Tuning{}, nil
		}
		n, err := number(value, least, most)
		return Tuning{true, n}, err
	}}
}
