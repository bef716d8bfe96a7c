package main

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/virtualcam/virtualcam/internal/audio/soundserver/soundtest"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

// A studio is a user with a sound server, whose default microphone hears hiss.
type studio struct {
	*user
	server *soundtest.Server
	desk   soundtest.Microphone
	unplug func()
}

const (
	untouched = "[microphone]\ndenoise = false\n"
	// stretch is short enough to come through whole on a busy machine.
	stretch = SoundRate / 10
)

var hiss = Hiss(SoundRate, 0.25, 1)

func onBothServers(t *testing.T, test func(*studio)) {
	t.Parallel()
	for _, kind := range soundtest.Kinds {
		t.Run(kind, func(t *testing.T) { test(newStudio(t, kind)) })
	}
}

// bareStudio has only the server's cards: the desk's microphone is not plugged in.
func bareStudio(t *testing.T, kind string) *studio {
	s := &studio{user: newUser(t), desk: soundtest.Microphone{ID: "desk", Name: "Desk microphone", Sound: hiss, Rate: SoundRate, Channels: 1}}
	s.server = s.soundServer(kind)
	return s
}

func newStudio(t *testing.T, kind string) *studio {
	s := bareStudio(t, kind)
	s.unplug = s.server.Plug(s.desk)
	s.makeDefault(s.desk.ID)
	return s
}

func (s *studio) makeDefault(source string) {
	s.Helper()
	Eventually(s, source+" is the default", func() bool {
		_ = s.server.Command("pactl", "set-default-source", source).Run()
		return s.server.Pactl("get-default-source") == source
	})
}

// lists waits for so many Virtual Mics.
func (s *studio) lists(count int) {
	s.Helper()
	Eventually(s, fmt.Sprint("the server lists ", count, " Virtual Mic"), func() bool {
		return strings.Count(s.server.Pactl("list", "sources"), "Description: Virtual Mic\n") == count
	})
}

// recordings waits for so many, ours among them.
func (s *studio) recordings(count int) {
	s.Helper()
	Eventually(s, fmt.Sprint("there are ", count, " recordings"), func() bool {
		return strings.Count(s.server.Pactl("list", "source-outputs"), "Source Output #") == count
	})
}

func (s *studio) listen(channels int) *soundtest.Listener {
	s.Helper()
	s.lists(1)
	return s.server.Listen("zoom", soundtest.VirtualMic, channels)
}

// partOf holds for a stretch of a sound in a loop, bit for bit.
func partOf(sound []float32) func([]float32) bool {
	looped := Raw(slices.Concat(sound, sound))
	return func(heard []float32) bool { return bytes.Contains(looped, Raw(heard)) }
}

func silence(heard []float32) bool { return Peak(heard) == 0 }

// tone holds for a clean one of some loudness.
func tone(hertz, loudness float64) func([]float32) bool {
	return func(heard []float32) bool {
		best := math.Inf(-1)
		reference := Tone(len(heard)+SoundRate/100, hertz, 1)
		for shift := range int(SoundRate / hertz) {
			best = max(best, SISDR(heard, reference[shift:]))
		}
		return best > 20 && math.Abs(Loudness(heard)-loudness) < 0.2
	}
}
