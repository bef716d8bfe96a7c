package microphone

import (
	"errors"
	"math"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"pgregory.net/rapid"

	"github.com/virtualcam/virtualcam/internal/audio"
	"github.com/virtualcam/virtualcam/internal/audio/realtime"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/sys/identity"
	"github.com/virtualcam/virtualcam/internal/test/testrig"
	"github.com/virtualcam/virtualcam/internal/video/badlink"
)

func TestMain(m *testing.M) {
	testrig.Prepare()
	m.Run()
}

// A steadyInput has so many blocks of one level waiting.
type steadyInput struct {
	blocks int
	closed bool
}

func (*steadyInput) Signals() (arrived, ended <-chan struct{}) { return nil, nil }
func (s *steadyInput) Close()                                  { s.closed = true }

func (s *steadyInput) Take(b []float32) (filled bool, left int) {
	if s.blocks == 0 {
		return false, 0
	}
	s.blocks--
	for i := range b {
		b[i] = 0.25
	}
	return true, s.blocks * len(b)
}

// A memoryOutlet keeps the last block, and counts the silent ones that were padded in.
type memoryOutlet struct {
	last   block
	padded int
}

func (o *memoryOutlet) write(b *block, _ int) { o.last = *b }
func (o *memoryOutlet) pad()                  { o.padded++ }
func (*memoryOutlet) direct() realtime.Outlet { return realtime.Pipe(-1) }
func (*memoryOutlet) lag() time.Duration      { return 0 }
func (*memoryOutlet) check(time.Time) error   { return nil }
func (*memoryOutlet) close()                  {}

type steadyFile float32

func (f steadyFile) Mix(b []float32, _ time.Time) {
	for i := range b {
		b[i] += float32(f)
	}
}

func pumpInCall(t *testing.T) (*pump, *steadyInput, *memoryOutlet) {
	in, out := &steadyInput{}, &memoryOutlet{}
	m := New(func(string) (Input, error) { return nil, errors.New("gone") })
	spec := pumpSpec{heard: true, source: identity.Device{ID: "phone:desk", Name: "Desk"}}
	p := newPump(m)
	p.pumpSpec, p.voice, p.outlet, p.lastSound = spec, &phoneVoice{Input: in, settings: m.chainSettings}, out, time.Now()
	p.renewChain()
	t.Cleanup(func() { p.follow(pumpSpec{}) })
	return p, in, out
}

func TestWhatTheCallHears(t *testing.T) {
	file := Extras{File: steadyFile(0.5), Volume: 0.2}
	replacing := file
	replacing.Replace = true
	for name, c := range map[string]struct {
		muted  bool
		extras Extras
		want   float64
	}{
		"the voice": {false, Extras{}, 0.25}, "a mute": {true, Extras{}, 0},
		"a mixed file": {false, file, 0.35}, "a file in place of the voice": {false, replacing, 0.1}, "a mute during a file": {true, file, 0},
	} {
		p, in, out := pumpInCall(t)
		p.Configure(config.Microphone{})
		in.blocks = 5
		p.move()
		p.Configure(config.Microphone{Muted: c.muted})
		p.SetExtras(c.extras)
		in.blocks = 4 // The chain is a little over two blocks late, and fades over another.
		p.move()
		if got := float64(out.last[audio.Block-1]); math.Abs(got-c.want) > 1e-4 || c.muted && out.last != (block{}) {
			t.Errorf("with %s it hears %v, and not %v", name, got, c.want)
		}
	}
}

func TestThePumpIsMutedUntilItHasSettings(t *testing.T) {
	p, in, out := pumpInCall(t)
	in.blocks = 5
	p.move()
	if out.last != (block{}) {
		t.Error("the voice came through")
	}
}

func TestASilentMicrophoneIsPaddedAndThenClosed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p, in, out := pumpInCall(t)
		wait := func(span time.Duration) {
			for range span / blockTime {
				time.Sleep(blockTime)
				p.maintain(t.Context())
			}
		}
		wait(longestGap)
		if out.padded != 0 {
			t.Errorf("a short gap got %d blocks of silence", out.padded)
		}
		wait(time.Second + blockTime)
		if out.padded != int(time.Second/blockTime) || in.closed {
			t.Errorf("a second got %d blocks of silence, and the microphone is closed: %v", out.padded, in.closed)
		}
		wait(stallTimeout)
		if !in.closed || p.inputErr == nil {
			t.Errorf("a stalled microphone is closed: %v, with %v", in.closed, p.inputErr)
		}
	})
}

func TestTheEndOfACallLeavesNothingOfItsSound(t *testing.T) {
	p, in, _ := pumpInCall(t)
	p.Configure(config.Microphone{DelayMS: 200})
	p.SetExtras(Extras{File: steadyFile(0.5), Volume: 1})
	in.blocks = 5
	p.move()
	p.follow(pumpSpec{})
	if !in.closed || p.outlet != nil || p.live.chain != nil || p.mixer.file != nil {
		t.Errorf("the pump keeps %+v", p)
	}
}

func TestAMixNeverClips(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		level := rapid.Float32Range(-1, 1)
		extras := Extras{File: steadyFile(level.Draw(t, "file")), Volume: rapid.Float64Range(0, 2).Draw(t, "volume")}
		voice := level.Draw(t, "voice")
		var m mixer
		for range 2 {
			b := block(slices.Repeat([]float32{voice}, audio.Block))
			m.mix(&b, &extras, false, time.Time{})
			if slices.Max(b[:]) > 1 || slices.Min(b[:]) < -1 {
				t.Fatalf("it reaches %v and %v", slices.Min(b[:]), slices.Max(b[:]))
			}
		}
	})
}

// A directedVoice notes what the pump asks of the real-time thread.
type directedVoice struct {
	voice
	direct bool
	batch  int
}

func (v *directedVoice) SetOutlet(o realtime.Outlet, batch int) {
	v.direct, v.batch = o != realtime.Outlet{}, batch
}

func TestTheThreadDeliversOnlyThePlainVoice(t *testing.T) {
	for name, c := range map[string]struct {
		prepare func(*pump)
		direct  bool
		batch   int
	}{
		"a plain call":           {func(*pump) {}, true, lazyBatch},
		"a quick meter":          {func(p *pump) { p.Meter(false, time.Second/15) }, true, 3},
		"a recording":            {func(p *pump) { p.Tap(func([]float32, time.Time) {}) }, true, 1},
		"a file":                 {func(p *pump) { p.SetExtras(Extras{File: steadyFile(0)}) }, false, 1},
		"a file that fades out":  {func(p *pump) { p.mixer.file = steadyFile(0) }, false, 1},
		"a bad connection":       {func(p *pump) { p.SetExtras(Extras{Link: badlink.Link{Since: time.Now()}}) }, false, 1},
		"a microphone that lags": {func(p *pump) { p.padded = time.Now() }, false, 1},
		"the end of the call":    {(*pump).closeOutlet, false, lazyBatch},
	} {
		p, _, _ := pumpInCall(t)
		v := &directedVoice{voice: p.voice}
		p.voice = v
		c.prepare(p)
		p.direct()
		if v.direct != c.direct || v.batch != c.batch {
			t.Errorf("with %s, direct is %v and the batch %d", name, v.direct, v.batch)
		}
	}
}

func TestAMeterGetsNothingFromBeforeItWasOpened(t *testing.T) {
	m, blocks := New(nil), 0
	earlier := time.Now().Add(-blockTime)
	m.Tap(func([]float32, time.Time) { blocks++ })
	m.meters.pass(&realtime.Block{Ended: earlier})
	m.meters.pass(&realtime.Block{Ended: time.Now()})
	if blocks != 1 {
		t.Errorf("it has got %d blocks", blocks)
	}
}

func TestTheAutomaticLevelRemembersEachMicrophone(t *testing.T) {
	m := New(func(string) (Input, error) { return &steadyInput{blocks: 30}, nil })
	m.Configure(config.Microphone{AutoLevel: true})
	p := newPump(m)
	defer p.follow(pumpSpec{})
	// gain returns what a steady sound from a source is raised by.
	gain := func(source string) float64 {
		p.follow(pumpSpec{source: identity.Device{ID: source}})
		p.open(t.Context())
		p.move()
		return math.Round(audio.Level(p.block.Voice[:]) - audio.Level(p.block.Heard[:]))
	}
	gain("phone:soft")
	p.live.chain.SetAutoGain(9)
	if got := gain("phone:loud"); got != 0 {
		t.Errorf("another microphone is raised by %v dB", got)
	}
	p.follow(pumpSpec{})
	if got := gain("phone:soft"); got != 9 {
		t.Errorf("in the next call it is raised by %v dB", got)
	}
}

// A heldUpVoice has one loud block, with much behind it.
type heldUpVoice struct {
	voice
	taken bool
}

func (v *heldUpVoice) Take(b *realtime.Block) (found bool) {
	found, v.taken = !v.taken, true
	if found {
		*b = realtime.Block{Voice: block{0.5}, Behind: audio.Rate / 5}
	}
	return found
}

func TestAMuteAlsoSilencesWhatAHeldUpPumpHasYetToSend(t *testing.T) {
	for _, muted := range []bool{false, true} {
		p, _, out := pumpInCall(t)
		p.voice = &heldUpVoice{voice: p.voice}
		p.Configure(config.Microphone{Muted: muted})
		p.move()
		if silent := out.last == (block{}); silent != muted {
			t.Errorf("muted is %v, and silent %v", muted, silent)
		}
	}
}
