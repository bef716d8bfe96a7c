package microphone

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/virtualcam/virtualcam/internal/audio"
	"github.com/virtualcam/virtualcam/internal/audio/realtime"
	"github.com/virtualcam/virtualcam/internal/sys/identity"
)

const (
	// longestGap is how long a microphone may give nothing before silence takes its place.
	longestGap = 250 * time.Millisecond
	// stallTimeout is how long either end may stand still before it is opened again. A Bluetooth
	// headset takes a second or two to start.
	stallTimeout = 4 * time.Second
	// reopenDelay is the wait after a failure.
	reopenDelay = 500 * time.Millisecond
	// lazyBatch is how many blocks may gather while only meters need them. To wake Go costs half as much as to denoise a block.
	lazyBatch = 20
	// overdue is how many samples behind a block show that the pump was held up.
	overdue = 2 * audio.Block
)

// A route is one Virtual Mic on one run of a server.
type route struct {
	start, module, node uint32
	pipeWire            bool
}

// A pumpSpec is what the pump is to do. The zero value has it do nothing.
type pumpSpec struct {
	route
	heard  bool            // by an app, so the sound goes to Virtual Mic
	source identity.Device // zero for silence
	wakes  int             // a change has both ends opened again
}

// A pumpStatus is how the pump fares.
type pumpStatus struct {
	source  identity.Device // the one that is open
	trouble error
}

// A pump opens both ends and keeps the sound moving. It has a goroutine of its own, which nothing but the sound server holds up.
//
// The real-time thread takes the plain voice all the way. The pump carries it only to mix in a file or a bad connection, or from a phone.
type pump struct {
	*Microphone
	pumpSpec
	voice  voice
	outlet outlet
	// autoGains has what the automatic level has learnt of each source, so that the next call begins at the right level.
	autoGains map[string]float64
	mixer     mixer
	block     realtime.Block

	// inputErr and outputErr are what is wrong at each end. They stand until it works again.
	inputErr, outputErr error
	retryAt             time.Time
	outletOpened        time.Time
	lastSound           time.Time // or when the recording began
	padded              time.Time // how far it has gone by its own clock, or zero while the voice flows
	reported            pumpStatus
}

func newPump(m *Microphone) *pump { return &pump{Microphone: m, autoGains: map[string]float64{}} }

func (p *pump) run(ctx context.Context) {
	defer p.follow(pumpSpec{})
	timer := time.NewTimer(0)
	defer timer.Stop()
	for {
		var arrived, ended <-chan struct{}
		if p.voice != nil {
			arrived, ended = p.voice.Signals()
		}
		select {
		case <-ctx.Done():
			return
		case <-arrived:
			steady := p.inputErr == nil && p.padded.IsZero()
			p.move()
			if steady {
				p.direct()
				continue
			}
		case <-p.wakePump:
		case spec := <-p.pumpSpecs:
			p.follow(spec)
		case <-ended:
			p.closeVoice()
			p.retryAt = time.Now().Add(reopenDelay) // the new spec that explains it is on its way
		case <-timer.C:
		}
		p.move()
		p.maintain(ctx)
		p.direct()
		if r := (pumpStatus{trouble: errors.Join(p.inputErr, p.outputErr)}); ctx.Err() == nil {
			if p.voice != nil {
				r.source = p.source
			}
			if r.source != p.reported.source || fmt.Sprint(r.trouble) != fmt.Sprint(p.reported.trouble) {
				p.reported = r
				p.pumpStatuses.Put(r)
			}
		}
		switch {
		case !p.heard && p.source.ID == "":
			timer.Stop()
		case !p.padded.IsZero() && p.playing():
			timer.Reset(time.Until(p.padded.Add(blockTime)))
		case !p.padded.IsZero():
			timer.Reset(2 * blockTime)
		default:
			timer.Reset(p.gapLimit())
		}
	}
}

func (p *pump) follow(next pumpSpec) {
	p.move() // What was said before a call began is not for that call.
	fresh := next.route != p.route || next.wakes != p.wakes
	if fresh || next.source.ID != p.source.ID {
		p.closeVoice()
		p.inputErr = nil
	}
	if fresh || !next.heard {
		p.closeOutlet()
		p.outputErr = nil
	}
	if !next.heard {
		p.mixer = mixer{}
	}
	// The chain holds some of the last call, or of a test.
	stale := next.heard != p.heard || next.source.ID == "" || p.live.chain == nil
	p.pumpSpec, p.retryAt = next, time.Time{}
	if stale {
		p.renewChain()
	}
}

// direct tells the real-time thread whether to deliver the voice itself.
func (p *pump) direct() {
	if p.voice == nil {
		return
	}
	to, batch := realtime.Outlet{}, 1
	if p.outlet != nil && p.padded.IsZero() && p.mixer.idle(p.extras.Load()) {
		to = p.outlet.direct()
	}
	if p.outlet == nil || to != (realtime.Outlet{}) {
		batch = p.meters.batch(lazyBatch)
	}
	p.voice.SetOutlet(to, batch)
}

// move passes on what has arrived.
func (p *pump) move() {
	for b := &p.block; p.voice != nil && p.voice.Take(b); {
		p.inputErr, p.lastSound, p.padded = nil, time.Now(), time.Time{}
		if !b.Delivered && b.Behind > overdue && p.chainSettings().Muted {
			b.Voice = block{} // It went through the chain before the mute, and has waited since.
		}
		p.meters.pass(b)
		p.send(b)
	}
}

func (p *pump) send(b *realtime.Block) {
	if b.Delivered {
		p.mixer.note(&b.Voice)
	} else if p.outlet != nil {
		p.mixer.mix(&b.Voice, p.extras.Load(), p.settings.Load().Muted, b.Ended.Add(p.outlet.lag()-blockTime))
		p.outlet.write(&b.Voice, b.Behind)
	}
	p.meters.note(audio.Level(b.Voice[:]))
}

// playing reports whether there is a file's sound, which must flow whatever the microphone does.
func (p *pump) playing() bool { return p.extras.Load().File != nil || p.mixer.file != nil }

// gapLimit is how long the microphone may give nothing, before the pump goes by its own clock.
func (p *pump) gapLimit() time.Duration {
	if p.playing() {
		return 6 * blockTime
	}
	return longestGap
}

// waiting reports whether the open microphone has sound that has not been taken.
func (p *pump) waiting() bool {
	arrived, _ := p.voice.Signals()
	return len(arrived) > 0
}

// maintain closes what has stopped working, opens what is missing, and fills a silence.
func (p *pump) maintain(ctx context.Context) {
	now := time.Now()
	// After this process was held up, sound may be waiting.
	if p.voice != nil && now.Sub(p.lastSound) > stallTimeout && !p.waiting() {
		p.closeVoice()
		p.inputErr = fmt.Errorf("no sound comes from the microphone %q", p.source.Name)
	}
	if p.outlet != nil {
		if err := p.outlet.check(now); err != nil {
			p.closeOutlet()
			p.outputErr, p.retryAt = err, now.Add(reopenDelay)
		} else if now.Sub(p.outletOpened) > 2*stallTimeout {
			p.outputErr = nil
		}
	}
	if !now.Before(p.retryAt) {
		p.open(ctx)
	}
	now = time.Now()
	switch {
	case p.outlet == nil:
		p.padded = time.Time{}
	case p.padded.IsZero() && (p.voice == nil || now.Sub(p.lastSound) > p.gapLimit() && !p.waiting()), now.Sub(p.padded) > longestGap && !p.padded.IsZero():
		p.padded = now
	case !p.padded.IsZero():
		for now.Sub(p.padded) >= blockTime {
			p.padded = p.padded.Add(blockTime)
			if p.playing() {
				p.block = realtime.Block{Ended: p.padded, Behind: int(now.Sub(p.padded) * audio.Rate / time.Second)}
				p.send(&p.block)
			} else {
				p.outlet.pad()
			}
		}
	}
}

func (p *pump) open(ctx context.Context) {
	var err error
	if p.heard && p.outlet == nil {
		if p.outlet, err = openOutlet(p.route); err != nil {
			p.outputErr, p.retryAt = err, time.Now().Add(reopenDelay)
		}
		p.outletOpened = time.Now()
	}
	if p.source.ID != "" && p.voice == nil {
		p.live.chain.SetAutoGain(p.autoGains[p.source.ID])
		if p.voice, err = p.openVoice(ctx, p.source.ID, p.live.chain); err != nil {
			p.inputErr, p.retryAt = fmt.Errorf("open the microphone %q: %w", p.source.Name, err), time.Now().Add(reopenDelay)
		}
		p.lastSound = time.Now()
	}
}

// closeVoice fades out what is still in the chain, and leaves it to fade the next source in.
func (p *pump) closeVoice() {
	if p.voice == nil {
		return
	}
	p.voice.Close()
	p.voice = nil
	p.autoGains[p.source.ID] = p.live.chain.AutoGain()
	settings := p.chainSettings()
	settings.Muted = true
	const fading, flushing = 2, audio.Latency/audio.Block + 3
	for i := range flushing {
		p.block = realtime.Block{Ended: time.Now()}
		p.live.chain.Process(p.block.Voice[:], settings)
		if i < fading {
			p.send(&p.block)
		}
	}
}

func (p *pump) closeOutlet() {
	if p.outlet == nil {
		return
	}
	if p.voice != nil {
		p.voice.SetOutlet(realtime.Outlet{}, 1)
	}
	p.outlet.close()
	p.outlet = nil
}
