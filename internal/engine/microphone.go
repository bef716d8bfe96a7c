package engine

import (
	"fmt"
	"strings"

	"github.com/virtualcam/virtualcam/internal/audio/microphone"
	"github.com/virtualcam/virtualcam/platform"
)

// Microphone returns Virtual Mic, for its meters.
func (e *Engine) Microphone() *microphone.Microphone { return e.microphone }

// configureMicrophone is part of publishing a status, so that whoever is told of a mute is muted.
func (e *Engine) configureMicrophone(s Status) {
	wish := s.Settings.Microphone
	wish.Muted = s.Muted()
	e.microphone.Configure(wish)
}

func (e *Engine) publishMicrophone(status microphone.Status, trouble error) {
	e.board.update(func(s *Status) {
		if heard := len(status.Listeners) > 0; heard != (len(s.Microphone.Listeners) > 0) {
			e.hearing.Put(heard)
		}
		s.Microphone = status
	})
	e.troubles.report(topicMicrophone, trouble)
}

// overheardBy returns the warning for some apps that the mute does not reach, or nil for none.
func overheardBy(apps []string) error {
	if len(apps) == 0 {
		return nil
	}
	return fmt.Errorf("you can still be heard in %s: the mute is for %s, and a real microphone is in use there. Choose %[2]s in the app's settings, or mute yourself in the app",
		strings.Join(apps, ", "), platform.MicrophoneName)
}
