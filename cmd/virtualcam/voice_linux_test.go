package main

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/audio/soundserver/soundtest"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestTheVoiceGoesThroughVirtualMic(t *testing.T) {
	onBothServers(t, func(s *studio) {
		devices, speaker := s.server.Devices(), s.server.Pactl("get-default-sink")
		r := s.daemon(untouched)
		s.lists(1)
		s.statusSays("Desk microphone, closed")
		s.server.Record("a meter", soundtest.VirtualMic, "--rate=25", "--channels=1")
		call := s.listen(1)
		call.Until("the microphone unchanged", stretch, partOf(hiss))
		r.await("only the app is reported", func(state api.State) bool {
			usage := state.Presence.Usage
			return state.Microphone.Summary == "Mic live: zoom is listening" && state.Presence.Microphone &&
				len(usage) == 1 && usage[0].App == "zoom" && slices.Equal(usage[0].Devices, []string{"Virtual Mic"})
		})
		if os.Getuid() == 0 {
			Eventually(s, "the voice has real-time priority", func() bool { return VoicePriority(r.process.Process.Pid) == "real-time" })
		}
		if got := s.server.Devices(); !slices.Equal(got, append(devices, soundtest.VirtualMic)) {
			s.Errorf("the devices are %q", got)
		} else if s.server.Pactl("get-default-source") != "desk" || s.server.Pactl("get-default-sink") != speaker {
			s.Error("a default has changed")
		}

		s.run("mic", "mute")
		call.Until("silence", 2*stretch, silence)
		mutedFrom := call.Frames()
		s.run("set", "microphone.gain_db", "-12")
		if !silence(call.Heard(mutedFrom, call.Frames()-mutedFrom+stretch)) {
			s.Error("muted is not silent")
		}
		s.run("mic", "unmute")
		call.Until("it softer", stretch, func(heard []float32) bool { return math.Abs(Loudness(heard)-Loudness(hiss)+12) < 0.3 })

		fan := Fan(SoundRate)
		s.server.Plug(soundtest.Microphone{ID: "fan", Name: "Beside the fan", Sound: fan, Rate: SoundRate, Channels: 1})
		s.run("set", "microphone.gain_db", "0")
		s.run("mic", "use", "THE FAN")
		call.Until("the fan", stretch, partOf(fan))
		s.run("toggle", "microphone.denoise")
		call.Until("less of it", stretch, func(heard []float32) bool {
			return Loudness(heard) < Loudness(fan)-17 && !slices.Contains(heard[:100], 0) && !slices.Contains(heard[stretch-100:], 0)
		})

		s.recordings(3)
		call.Stop()
		s.recordings(1) // the meter
		s.run("set", "microphone.enabled", "off")
		s.lists(0)
		s.run("set", "microphone.enabled", "on")
		s.lists(1)
		s.end(r.process, syscall.SIGTERM)
		if slices.Contains(s.server.Devices(), soundtest.VirtualMic) {
			s.Error("it is there after quitting")
		}
	})
}

func TestMicrophonesOfEachRateAndWidth(t *testing.T) {
	onBothServers(t, func(s *studio) {
		s.daemon(untouched)
		stereo, mono := s.listen(2), s.listen(1)
		sides := Hiss(2*SoundRate, 0.25, 2)
		var middle []float32
		for pair := range slices.Chunk(sides, 2) {
			middle = append(middle, (pair[0]+pair[1])/2, (pair[0]+pair[1])/2)
		}
		s.server.Plug(soundtest.Microphone{ID: "stereo", Name: "Stereo", Sound: sides, Rate: SoundRate, Channels: 2})
		s.makeDefault("stereo")
		stereo.Until("the middle on both sides", stretch, partOf(middle))
		stereo.Stop()
		var leftOnly []float32
		side := Hiss(SoundRate, 0.25, 3)
		for _, sample := range side {
			leftOnly = append(leftOnly, sample, 0)
		}
		s.server.Plug(soundtest.Microphone{ID: "interface", Name: "Interface", Sound: leftOnly, Rate: SoundRate, Channels: 2})
		s.makeDefault("interface")
		mono.Until("the one side at its own level", stretch, partOf(side))
		for i, rate := range []int{16000, 32000, 44100} {
			m := soundtest.Microphone{ID: fmt.Sprint("at", rate), Name: "Another", Rate: rate, Channels: 1 + i%2}
			hertz := float64(200 + 100*i)
			for _, sample := range Tone(rate, hertz*SoundRate/float64(rate), 0.5) {
				m.Sound = append(m.Sound, slices.Repeat([]float32{sample}, m.Channels)...)
			}
			s.server.Plug(m)
			s.makeDefault(m.ID)
			mono.Until(fmt.Sprint("the tone at ", rate), stretch, tone(hertz, Loudness(m.Sound)))
		}
	})
}

// PipeWire tells nobody of a change that comes while a client connects.
func TestTheDefaultIsFollowedThoughOtherProgramsConnect(t *testing.T) {
	s := newStudio(t, soundtest.PipeWire)
	s.daemon(untouched)
	call := s.listen(1)
	for seed := range 3 {
		headset := soundtest.Microphone{ID: fmt.Sprint("headset", seed), Name: "Headset", Sound: Hiss(SoundRate, 0.25, uint64(2+seed)), Rate: SoundRate, Channels: 1}
		s.server.Plug(headset)
		var others sync.WaitGroup
		for range 6 {
			others.Go(func() {
				for range 4 {
					_ = s.server.Command("pactl", "info").Run()
				}
			})
		}
		s.makeDefault(headset.ID)
		others.Wait()
		call.Until(headset.ID, stretch, partOf(headset.Sound))
	}
}

func TestTheDelayHoldsTheVoiceBack(t *testing.T) {
	s := newStudio(t, soundtest.PulseAudio)
	s.daemon(untouched)
	call := s.listen(1)
	// place is where in the microphone's loop the call began, to judge by what it hears now.
	looped := Raw(slices.Concat(hiss, hiss))
	place := func() int {
		from := call.Frames()
		at := bytes.Index(looped, Raw(call.Heard(from, stretch)))
		if at < 0 {
			return -1
		}
		return (at/4 - from%len(hiss) + len(hiss)) % len(hiss)
	}
	Eventually(t, "it comes exactly a quarter of a second later", func() bool {
		s.run("set", "microphone.delay_ms", "0")
		call.Heard(call.Frames(), stretch)
		before := place()
		s.run("set", "microphone.delay_ms", "250ms")
		call.Heard(call.Frames(), 3*stretch)
		after := place()
		return before >= 0 && after >= 0 && (before-after+len(hiss))%len(hiss) == SoundRate/4
	})
}

// People and scripts without a microphone play into a speaker that they have made up.
func TestAMadeUpSpeakersMonitorCanBeTheDefault(t *testing.T) {
	onBothServers(t, func(s *studio) {
		s.server.Pactl("load-module", "module-null-sink", "sink_name=stage", "rate=48000")
		s.server.Pactl("load-module", "module-loopback", "source=desk", "sink=stage", "latency_msec=30")
		s.makeDefault("stage.monitor")
		r := s.daemon(untouched)
		s.listen(1).Until("what is played", stretch, func(heard []float32) bool { return Loudness(heard) > Loudness(hiss)-4 })
		if source, usual := r.state().Microphone.SourceID, s.server.Pactl("get-default-source"); source != "stage.monitor" || usual != source {
			s.Errorf("the source is %q, and the default %q", source, usual)
		}
	})
}

func TestVirtualMicIsNeverItsOwnSource(t *testing.T) {
	onBothServers(t, func(s *studio) {
		r := s.daemon(untouched)
		call := s.listen(1)
		call.Until("the default", stretch, partOf(hiss))
		s.makeDefault(soundtest.VirtualMic)
		call.Heard(call.Frames(), 5*stretch)
		call.Until("the former default", stretch, partOf(hiss))

		// WirePlumber moves the call along with the default, so the filter must leave the sound as it is.
		s.server.Pactl("load-module", "module-remap-source", "master="+soundtest.VirtualMic, "source_name=echo", "channels=1", "channel_map=mono")
		s.makeDefault("echo")
		for _, own := range []string{"Virtual Mic", "echo"} {
			s.run("set", "microphone.source", own)
			s.statusSays("cannot be its own source")
			call.Until("silence", 2*stretch, silence)
			if s.command("mic", "use", own).Run() == nil {
				s.Errorf("%s was taken", own)
			}
		}
		s.run("mic", "use", "auto")
		call.Until("the last real default", stretch, partOf(hiss))
		if inputs := r.state().Microphone.Inputs; len(inputs) != 3 {
			s.Errorf("the choice is among %v", inputs)
		}
	})
}

func TestChromiumRecordsVirtualMic(t *testing.T) {
	onBothServers(t, func(s *studio) {
		voice := Vowels(2 * SoundRate)
		s.server.Plug(soundtest.Microphone{ID: "voice", Name: "Voice", Sound: Mix(voice, Fan(len(voice))), Rate: SoundRate, Channels: 1})
		r := s.daemon("[microphone]\nsource = 'voice'\n")
		s.lists(1)
		page := r.browser(chromedp.Flag("use-fake-ui-for-media-stream", true), chromedp.Env(Home(s.dir)...))
		page.do(chromedp.Navigate(r.Address + api.Root + "/version"))
		evaluate[bool](page, `(async () => {
			const { deviceId } = (await navigator.mediaDevices.enumerateDevices()).find((d) => d.kind === "audioinput" && d.label === "Virtual Mic");
			const audio = { deviceId: { exact: deviceId }, echoCancellation: false, noiseSuppression: false, autoGainControl: false };
			window.track = (await navigator.mediaDevices.getUserMedia({ audio })).getTracks()[0];
			window.take = async (count) => {
				const [copy, samples] = [track.clone(), []];
				for await (const data of new MediaStreamTrackProcessor({ track: copy, maxBufferSize: 100 }).readable) {
					const plane = new Float32Array(data.numberOfFrames);
					data.copyTo(plane, { planeIndex: 0, format: "f32-planar" });
					if (data.sampleRate !== 48000) throw new Error("the rate is " + data.sampleRate);
					data.close();
					if (samples.push(...plane) >= count) break;
				}
				copy.stop();
				return samples.slice(0, count);
			};
			return true;
		})()`)
		hears := func(what string, holds func([]float32) bool) {
			Eventually(s, "Chromium hears "+what, func() bool { return holds(evaluate[[]float32](page, "take(%s)", 2*stretch)) })
		}
		looped := slices.Concat(voice, voice)
		hears("a syllable, and a pause without the fan", func(heard []float32) bool {
			quietest := math.Inf(1)
			for part := range slices.Chunk(heard, SoundRate/50) {
				if !slices.Equal(part[:8], make([]float32, 8)) {
					quietest = min(quietest, Loudness(part))
				}
			}
			return quietest < Loudness(Fan(SoundRate))-10 && SISDR(heard, looped[Align(heard, looped):]) > 12
		})
		r.await("the browser is named", func(state api.State) bool {
			return len(state.Presence.Apps) == 1 && strings.Contains(strings.ToLower(state.Presence.Apps[0]), "chrom")
		})
		s.run("mic", "mute")
		hears("silence", silence)
		evaluate[bool](page, "track.stop(), true")
		s.recordings(0)
	})
}

func TestVirtualMicIsSteeredFromEachClient(t *testing.T) {
	s := newStudio(t, soundtest.PulseAudio)
	s.server.Plug(soundtest.Microphone{ID: "other", Name: "<b>a_b", Sound: Tone(SoundRate, 200, 0.01), Rate: SoundRate, Channels: 1})
	p := s.desktop().host()
	r := s.daemon(untouched)
	p.details("Mic idle: nothing is listening")
	p.shows("Camera and microphone > Microphone: Automatic (Desk microphone) ✓")

	if readings := s.run("mic", "level", "--for", "2s"); !strings.Contains(readings, strings.Repeat("■", 24)+"□□□□□□ -12.0 dB") {
		t.Errorf("the meter says:\n%s", readings)
	}
	s.recordings(0)

	page := r.dashboard()
	page.open("#voice").shows("#voice", "Desk microphone")
	s.recordings(0)
	page.click("#voice", "Test microphone")
	page.until(`Math.round(document.querySelector("#level").value) === -12`)
	p.details("Mic open for your test")
	p.details("Level ■■■■■■■■□□")
	if r.state().Presence.Microphone {
		t.Error("a test counts as a call")
	}
	page.click("#panel-microphone", "<b>a_b")
	p.shows("Camera and microphone > Microphone: <b>a_b ✓")
	page.until(`Math.round(document.querySelector("#level").value) === -40`)
	page.click("#voice", "Stop the test")
	s.recordings(0)

	call, icons := s.listen(1), p.icons()
	p.choose("Camera and microphone > Microphone: Desk microphone")
	call.Until("the microphone", stretch, partOf(hiss))
	page.until(`Math.round(document.querySelector("#level").value) === -12`)
	p.choose("Mute")
	<-icons
	p.details("Muted: zoom is getting silence")
	p.details("Level □□□□□□□□□□")
	call.Until("silence", 2*stretch, silence)
	page.click("#call-bar", "Unmute")
	call.Until("the microphone", stretch, partOf(hiss))
	p.choose("Camera and microphone > Noise reduction: Strong")
	r.awaitSetting("microphone.strength", 0.5)
	r.awaitSetting("microphone.denoise", true)
	if listing := s.run("mic"); !strings.Contains(listing, "* Desk microphone") || !strings.Contains(listing, "zoom is listening") {
		t.Errorf("mic says:\n%s", listing)
	}
}

func TestMuteHoldsWhateverBecomesOfTheFile(t *testing.T) {
	s := newStudio(t, soundtest.PulseAudio)
	s.daemon(untouched + "[broken")
	call := s.listen(1)
	s.recordings(2)
	if !silence(call.Heard(0, 5*stretch)) {
		t.Error("settings that may say muted let the voice through")
	}
	good := WriteFile(t, s.settingsFile(), handWritten+untouched)
	call.Until("the microphone", stretch, partOf(hiss))

	WriteFile(t, good, string(Must(os.ReadFile(good)))+"[broken")
	if s.command("mic", "mute").Run() == nil {
		t.Error("the file was written")
	}
	s.log.Await(t, "the microphone is muted, but the settings are not changed")
	call.Until("silence", 2*stretch, silence)
	s.run("mic", "unmute")
	call.Until("the microphone", stretch, partOf(hiss))
}

func TestTheCameraWorksWithoutASoundServer(t *testing.T) {
	u := newUser(t)
	r := u.daemon("")
	r.call().sees("the blur", blurred)
	u.statusSays("no sound server answers")
	if state := r.state(); len(state.Troubles) > 0 || state.Microphone.Offered {
		t.Errorf("%+v", state)
	}
	if findings, _ := u.command("doctor").Output(); !bytes.Contains(findings, []byte("Virtual Mic needs a sound server")) {
		t.Errorf("doctor says:\n%s", findings)
	}
	u.soundServer(soundtest.PulseAudio)
	r.await("it is offered once there is one", func(s api.State) bool { return s.Microphone.Offered })
}
