package main

import (
	"encoding/base64"
	"encoding/json"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/audio/soundserver/soundtest"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

// talker plugs in a microphone that hears speech all the time, and returns the settings that choose it.
func (s *studio) talker(sound []float32) string {
	s.server.Plug(soundtest.Microphone{ID: "talker", Name: "Talker", Sound: sound, Rate: SoundRate, Channels: 1})
	return "[microphone]\nsource = 'talker'\n"
}

func TestSpeakingWhileMutedRaisesOneNotification(t *testing.T) {
	speech := Speech(t)
	onBothServers(t, func(s *studio) {
		p := s.desktop().host()
		r := s.daemon(s.talker(speech) + "muted = true\n")
		// The other side of the call is speaking, and that is what the microphone hears.
		s.server.Pactl("load-module", "module-null-sink", "sink_name=loudspeaker", "rate=48000")
		quiet := Spawn(s, s.server.Command("pacat", "--raw", "--format=float32le", "--channels=1", "--rate=48000", "--client-name=zoom",
			"--device=loudspeaker", WriteFile(s, s.dir+"/other side.raw", Raw(slices.Repeat(hiss, 120)))))
		call := s.listen(1)
		s.recordings(3)
		heardSilence := silence(call.Heard(0, 6*SoundRate))
		if r.state().Microphone.SpeakingMuted || r.state().Presence.Usage[0].App != "zoom" || len(r.state().Presence.Usage) != 1 {
			s.Errorf("while the loudspeaker plays: %+v", r.state())
		}

		quiet()
		p.shown.Await(s, "1. You are muted")
		s.recordings(2)
		if !heardSilence || !silence(call.Heard(0, call.Frames()+SoundRate)) {
			s.Error("the call has heard something")
		}
		s.run("mic", "unmute")
		p.shown.Await(s, "closed 1")
		if shown := p.shown.String(); strings.Count(shown, "\n") != 2 || r.state().Microphone.SpeakingMuted {
			s.Errorf("the desktop has shown:\n%s", shown)
		}
	})
}

func TestTheMuteReminderComesWithEachMuteUnlessItIsSwitchedOff(t *testing.T) {
	s := newStudio(t, soundtest.PulseAudio)
	r := s.daemon(s.talker(Speech(t)) + "muted = true\nmute_reminder = false\n")
	call := s.listen(1)
	call.Heard(0, 5*SoundRate)
	if r.state().Microphone.SpeakingMuted {
		t.Error("it has come")
	}
	reminded := func(state api.State) bool { return state.Microphone.SpeakingMuted }
	s.run("set", "microphone.mute_reminder", "true")
	r.await("it comes", reminded)
	s.run("mic", "unmute")
	s.run("mic", "mute")
	if reminded(r.state()) {
		t.Error("it is left over from the last mute")
	}
	r.await("it comes again", reminded)
	call.Stop()
	r.await("it ends with the call", func(state api.State) bool { return !reminded(state) })
}

func TestTheMicrophoneTestPlaysBothVersionsAndKeepsNothing(t *testing.T) {
	s := newStudio(t, soundtest.PulseAudio)
	fan := Fan(SoundRate)
	r := s.daemon(s.talker(fan) + "denoise = false\n")
	s.lists(1)
	page := r.dashboard()
	page.open("#voice").shows("#voice", "Talker")
	files := stored(s.dir)

	var both api.MicrophoneComparison
	if a := ask(r.request("POST", "/microphone/test", `{"seconds": 1.5}`)); json.Unmarshal(a.body, &both) != nil || a.code != 200 {
		t.Fatalf("%d %s", a.code, a.body)
	}
	decode := func(file string) []float32 {
		return Samples(FFmpeg(t, Must(base64.StdEncoding.DecodeString(file)), "-i", "-", "-f", "f32le", "-"))
	}
	plain, denoised := decode(both.Plain), decode(both.Denoised)
	if len(plain) != 3*SoundRate/2 || len(denoised) != len(plain) || math.Abs(Loudness(plain)-Loudness(fan)) > 1 || Loudness(denoised) > Loudness(fan)-17 {
		t.Errorf("they have %d and %d samples, at %.1f and %.1f dB", len(plain), len(denoised), Loudness(plain), Loudness(denoised))
	}
	s.recordings(0)
	r.refuses("from 1 to 10", "POST", "/microphone/test", `{"seconds": 600}`)

	// The page notes the power of each sound that it starts.
	evaluate[bool](page, `window.played = [], ((start) => (AudioBufferSourceNode.prototype.start = function () {
		played.push(this.buffer.getChannelData(0).reduce((sum, sample) => sum + sample * sample, 0));
		start.call(this);
	}))(AudioBufferSourceNode.prototype.start), true`)
	page.click("#voice", "Test microphone")
	page.shows("#comparison", "Recording for 5 seconds")
	page.photograph("microphone-recording")
	page.shows("#comparison", "Playing without noise reduction")
	page.photograph("microphone-playing")
	page.accessible("the microphone test")
	page.shows("#comparison", "Playing with noise reduction")
	page.click("#comparison", "Without noise reduction")
	page.until("played.length === 3 && played[0] > 50 * played[1] && played[2] === played[0]")
	page.click("#comparison", "Without noise reduction")
	page.shows("#comparison", "Your recording is not saved")
	for path, content := range stored(s.dir) {
		if files[path] != content {
			t.Errorf("%s has been written", path)
		}
	}

	page.click("#comparison", "Record again")
	page.click("#call-bar", "Mute")
	page.shows("#comparison", "You are muted, so nothing is recorded")
	page.until(`document.querySelector("#play-plain").disabled`)
	page.click("#voice", "Stop the test")
	page.until(`document.querySelector("#comparison").hidden`)
	s.recordings(0)
}
