package audio

import (
	"slices"
	"testing"

	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestFFmpegReadsAWAVBack(t *testing.T) {
	sound := Hiss(Block, 0.9, 1)
	got := ReadSound(t, WriteFile(t, t.TempDir()+"/a.wav", WAV(append(sound, 3, -3))), "-ar", "48000", "-ac", "1")
	if !slices.Equal(got, append(sound, 1-1.0/(1<<15), -1)) {
		t.Errorf("it reads %d samples, which end in %v", len(got), got[len(got)-2:])
	}
}
