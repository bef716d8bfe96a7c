package engine

import "github.com/virtualcam/virtualcam/internal/microphone"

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
