package microphone

import (
	"context"
	"sync"
	"time"

	"github.com/virtualcam/virtualcam/internal/audio"
	"github.com/virtualcam/virtualcam/internal/audio/realtime"
	"github.com/virtualcam/virtualcam/internal/audio/soundserver"
	"github.com/virtualcam/virtualcam/internal/config"
)

// A voice is an open microphone whose sound goes through a chain. realtime.Thread describes its methods.
type voice interface {
	Signals() (arrived, ended <-chan struct{})
	Take(*realtime.Block) bool
	SetChain(*audio.Chain)
	SetOutlet(o realtime.Outlet, batch int)
	Close()
}

func (m *Microphone) openVoice(ctx context.Context, id string, chain *audio.Chain) (voice, error) {
	if config.IsPhone(id) {
		input, err := m.listen(id)
		if err != nil {
			return nil, err
		}
		return &phoneVoice{input, chain, m.chainSettings}, nil
	}
	socket, err := soundserver.Record(ctx, id)
	if err != nil {
		return nil, err
	}
	thread, err := realtime.Start(ctx, socket, chain)
	if err != nil {
		return nil, err
	}
	return thread, nil
}

// A phoneVoice is processed by whoever takes it, and delivers nothing itself. Its sound comes through Go anyway.
type phoneVoice struct {
	Input
	chain    *audio.Chain
	settings func() audio.Settings
}

func (v *phoneVoice) SetChain(chain *audio.Chain)  { v.chain = chain }
func (*phoneVoice) SetOutlet(realtime.Outlet, int) {}

func (v *phoneVoice) Take(b *realtime.Block) bool {
	filled, left := v.Input.Take(b.Heard[:])
	if filled {
		b.Voice, b.Ended, b.Behind, b.Delivered = b.Heard, time.Now().Add(-time.Duration(left)*time.Second/audio.Rate), left, false
		v.chain.Process(b.Voice[:], v.settings())
	}
	return filled
}

// A liveChain is the pump's chain. New settings reach it directly, so that a mute waits for no goroutine.
type liveChain struct {
	mu    sync.Mutex
	chain *audio.Chain // nil while there is no source. Only the pump replaces it.
}

func (m *Microphone) chainSettings() audio.Settings {
	settings := m.settings.Load().Chain()
	settings.Muted = settings.Muted || m.extras.Load().Replace
	return settings
}

func (m *Microphone) updateChain() {
	m.live.mu.Lock()
	defer m.live.mu.Unlock()
	if m.live.chain != nil {
		m.live.chain.SetLive(m.chainSettings())
	}
}

// autoGain returns the gain that the automatic level has now.
func (m *Microphone) autoGain() float64 {
	m.live.mu.Lock()
	defer m.live.mu.Unlock()
	if m.live.chain == nil {
		return 0
	}
	return m.live.chain.AutoGain()
}

// renewChain drops the chain, with all the sound that it holds. It makes a new one if there is a source.
func (p *pump) renewChain() {
	var fresh *audio.Chain
	if p.source.ID != "" {
		fresh = audio.NewChain(1, p.chainSettings())
		fresh.SetAutoGain(p.autoGain())
	}
	p.live.mu.Lock()
	defer p.live.mu.Unlock()
	if fresh != nil {
		fresh.SetLive(p.chainSettings()) // They may have changed meanwhile.
	}
	if p.voice != nil {
		p.voice.SetChain(fresh)
	}
	if p.live.chain != nil {
		p.live.chain.Close()
	}
	p.live.chain = fresh
}
