package main

import (
	"math"
	"strings"
	"testing"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/audio/soundserver/soundtest"
	"github.com/virtualcam/virtualcam/internal/phone/jitter"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestAPhoneIsTheMicrophone(t *testing.T) {
	onBothServers(t, func(s *studio) {
		r := s.daemon(untouched + letInSettings)
		device, clip := r.paired("camera", "Pixel"), clipOf(s, jitter.VP8, scene)
		camera := device.Send(clip, false)
		s.run("mic", "use", "phone:pixel")
		if camera.Request().Sound {
			s.Error("it sends with nobody listening")
		}
		call := s.listen(1)
		itsTone := func(heard []float32) bool {
			reference := Tone(len(heard)+SoundRate/100, 400, 0.25)
			return SISDR(heard, reference[Align(heard, reference):]) > 15 && math.Abs(Loudness(heard)-Loudness(reference)) < 1
		}
		call.Until("the phone", stretch, itsTone)
		s.recordings(1) // the desk's microphone stays closed
		s.run("phone", "set", "Pixel", "--sound", "off")
		call.Until("silence", stretch, silence)
		s.run("phone", "set", "Pixel", "--sound", "on")
		call.Until("the phone", stretch, itsTone)

		camera.HangUp()
		r.await("it says why", func(s api.State) bool { return strings.Contains(s.Microphone.Problem, `"Pixel" is not connected`) })
		call.Until("silence, and no other microphone", 3*stretch, silence)
		camera = device.Send(clip, false)
		call.Until("the phone", stretch, itsTone)
		call.Stop()
		Eventually(s, "it is told to stop", func() bool { return !camera.Request().Sound })
	})
}

func TestTheTrayShowsAViewerWhoHearsTheDesk(t *testing.T) {
	s := newStudio(t, soundtest.PulseAudio)
	p := s.desktop().host()
	r := s.daemon(untouched + letInSettings)
	r.paired("camera", "Pixel").Send(clipOf(t, jitter.VP8, scene), false)
	p.choose("Camera and microphone > Camera: Pixel")
	p.choose("Camera and microphone > Microphone: Pixel")
	s.run("set", "microphone.source", "auto", "camera.source", "demo")
	p.shows("Camera and microphone > Camera: Demo picture ✓")
	icons, viewer := p.icons(), r.paired("viewer", "a_b")
	viewer.Watch("Pixel", false, true)
	p.shows("👁 a_b is watching over the network")
	p.shown.Await(t, "“a_b” is watching Pixel.")
	Eventually(t, "the icon changes", func() bool { return len(icons) > 0 })

	watch := viewer.Watch("output", true, false)
	Eventually(t, "it hears the desk", func() bool { return Peak(watch.Got().Sound) > 0.05 })
	p.shows("👁 a_b is watching and listening over the network")
	p.details("Mic live: a_b is listening")
	p.choose("Mute")
	Eventually(t, "it hears nothing", func() bool { return Peak(watch.Got().Sound) < 0.001 })
	s.run("set", "microphone.enabled", "off")
	s.recordings(0)

	p.click("More > Let paired devices in ✓")
	Eventually(t, "it is cut off", func() bool {
		return watch.Got().Closed && p.menu()["👁 a_b is watching and listening over the network"] == 0
	})
}
