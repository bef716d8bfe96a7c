package microphone

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/virtualcam/virtualcam/internal/audio"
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

// A pump moves the sound. It has a goroutine of its own, which nothing but the sound server holds up.
type pump struct {
	*Microphone
	pumpSpec
	recording Input
	outlet    outlet
	chain     *audio.Chain
	mixer     mixer
	block     block

	// inputErr and outward are what is wrong at each end. They stand until it works again.
	inputErr, outputErr error
	retryAt             time.Time
	outletOpened        time.Time
	lastSound           time.Time // or when the recording began
	padded              time.Time // how far it has gone by its own clock, or zero while the voice flows
	reported            pumpStatus
}

func (p *pump) run(ctx context.Context) {
	defer p.follow(pumpSpec{})
	timer := time.NewTimer(0)
	defer timer.Stop()
	for {
		var arrived, ended <-chan struct{}
		if p.recording != nil {
			arrived, ended = p.recording.Signals()
		}
		select {
		case <-ctx.Done():
			return
		case <-arrived:
			if p.move() {
				continue
			}
		case spec := <-p.pumpSpecs:
			p.follow(spec)
		case <-ended:
			p.closeRecording()
			p.retryAt = time.Now().Add(reopenDelay) // the new spec that explains it is on its way
		case <-timer.C:
		}
		p.maintain(ctx)
		if r := (pumpStatus{trouble: errors.Join(p.inputErr, p.outputErr)}); ctx.Err() == nil {
			if p.recording != nil {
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
	fresh := next.route != p.route || next.wakes != p.wakes
	if fresh || next.source.ID != p.source.ID {
		p.closeRecording()
		p.inputErr = nil
	}
	if fresh || !next.heard {
		p.closeOutlet()
		p.outputErr = nil
	}
	if next.heard != p.heard || next.source.ID == "" {
		p.chain = nil // with what it holds of the last call, or of a test
	}
	if !next.heard {
		p.mixer = mixer{}
	}
	p.pumpSpec, p.retryAt = next, time.Time{}
}

// move passes on what has arrived, and reports whether that is all there is to do.
func (p *pump) move() (steady bool) {
	settings := p.settings.Load().Chain()
	settings.Muted = settings.Muted || p.extras.Load().Replace
	if p.chain == nil {
		p.chain = audio.NewChain(1, settings)
	}
	for {
		filled, left := p.recording.Take(p.block[:])
		if !filled {
			break
		}
		ended := time.Now().Add(-time.Duration(left) * time.Second / audio.Rate)
		p.chain.Process(p.block[:], settings)
		p.meters.pass(p.block[:], ended.Add(-blockTime-audio.Latency*time.Second/audio.Rate))
		p.send(ended, left)
	}
	steady = p.inputErr == nil && p.padded.IsZero()
	p.inputErr, p.lastSound, p.padded = nil, time.Now(), time.Time{}
	return steady
}

// send takes the block of voice that ends at a moment, and the frames that have arrived behind it.
func (p *pump) send(ends time.Time, gathered int) {
	if p.outlet != nil {
		p.mixer.mix(&p.block, p.extras.Load(), p.settings.Load().Muted, ends.Add(p.outlet.lag()-blockTime))
		p.outlet.write(&p.block, gathered)
	}
	p.meters.note(audio.Level(p.block[:]))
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
	arrived, _ := p.recording.Signals()
	return len(arrived) > 0
}

// maintain closes what has stopped working, opens what is missing, and fills a silence.
func (p *pump) maintain(ctx context.Context) {
	now := time.Now()
	// After this process was held up, sound may be waiting.
	if p.recording != nil && now.Sub(p.lastSound) > stallTimeout && !p.waiting() {
		p.closeRecording()
		p.inputErr = fmt.Errorf("the microphone %q gives no sound", p.source.Name)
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
	case p.padded.IsZero() && (p.recording == nil || now.Sub(p.lastSound) > p.gapLimit() && !p.waiting()), now.Sub(p.padded) > longestGap && !p.padded.IsZero():
		p.padded = now
	case !p.padded.IsZero():
		for now.Sub(p.padded) >= blockTime {
			p.padded, p.block = p.padded.Add(blockTime), (block{})
			if p.playing() {
				p.send(p.padded, int(now.Sub(p.padded)*audio.Rate/time.Second))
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
	if p.source.ID != "" && p.recording == nil {
		if p.recording, err = p.openInput(ctx, p.source.ID); err != nil {
			p.inputErr, p.retryAt = fmt.Errorf("open the microphone %q: %w", p.source.Name, err), time.Now().Add(reopenDelay)
		}
		p.lastSound = time.Now()
	}
}

// closeRecording fades out what is still in the chain, and leaves it to fade the next source in.
func (p *pump) closeRecording() {
	if p.recording == nil {
		return
	}
	p.recording.Close()
	p.recording = nil
	settings := p.settings.Load().Chain()
	settings.Muted = true
	for i := 0; p.chain != nil && i < 2; i++ {
		p.block = block{}
		p.chain.Process(p.block[:], settings)
		p.send(time.Now(), 0)
	}
}

func (p *pump) closeOutlet() {
	if p.outlet != nil {
		p.outlet.close()
		p.outlet = nil
	}
}
