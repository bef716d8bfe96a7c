package audio

import "math"

// Floor is the lowest level that is told, in dB of full scale. Silence has it too.
const Floor = -90

// Level returns the highest peak of a sound, in dB of full scale.
func Level(sound []float32) float64 {
	var peak float32
	for _, sample := range sound {
		if sample > peak {
			peak = sample
		} else if -sample > peak {
			peak = -sample
		}
	}
	return max(20*math.Log10(float64(peak)), Floor)
}
