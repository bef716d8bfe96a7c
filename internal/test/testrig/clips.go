package testrig

import (
	"fmt"
	"slices"
	"testing"

	"github.com/virtualcam/virtualcam/frame"
)

// FlashAndBeep writes a dark clip that flashes and beeps for 0.2 s, from 0.4 s into each second. The
// options are ffmpeg's, for the output.
func FlashAndBeep(tb testing.TB, path string, seconds float64, options ...string) string {
	tb.Helper()
	const during = "between(mod(t+0.0001,1),0.4,0.6)"
	FFmpeg(tb, nil, slices.Concat([]string{
		"-f", "lavfi", "-i", "color=black:s=320x180:r=30,drawbox=c=white:t=fill:enable='" + during + "'",
		"-f", "lavfi", "-i", "aevalsrc='0.5*sin(2*PI*1000*t)*" + during + "':s=48000", "-t", fmt.Sprint(seconds),
	}, options, []string{"file:" + path})...)
	return path
}

// Flashing reports whether a frame of such a clip is bright.
func Flashing(f *frame.Frame) bool { return f.Y.Row(f.Y.Height / 2)[f.Y.Width/2] > 128 }

// Beeps returns the samples at which those of such a clip begin.
func Beeps(sound []float32) (starts []int) {
	last := -SoundRate
	for i, sample := range sound {
		if sample > 0.15 {
			if i-last > SoundRate/4 {
				starts = append(starts, i)
			}
			last = i
		}
	}
	return starts
}
