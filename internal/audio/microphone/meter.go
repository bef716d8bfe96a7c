package microphone

import (
	"slices"
	"sync"
	"time"

	"github.com/virtualcam/virtualcam/internal/audio"
	"github.com/virtualcam/virtualcam/internal/audio/realtime"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
)

// A Meter follows the level of what Virtual Mic sends, or would send.
type Meter struct {
	all      *meters
	listens  bool
	opened   time.Time
	peak     float64
	hear     func([]float32, time.Time) // nil unless it is a tap
	raw      chan block                 // nil unless it is a raw meter
	interval time.Duration              // between two readings, or 0 if it is not read
}

type meters struct {
	mu      sync.Mutex
	open    []*Meter
	changed latest.Signal
}

// Meter returns a meter that is to be read at an interval, and closed. One that listens has the real microphone opened as
// an app would. Any other shows the level only while something else listens.
func (m *Microphone) Meter(listens bool, interval time.Duration) *Meter {
	return m.meters.add(&Meter{listens: listens, interval: interval})
}

// Tap returns a meter that listens, even without Virtual Mic, and lends hear each block of the voice as
// its chain leaves it, with the time at which it was spoken. hear must not wait.
func (m *Microphone) Tap(hear func(block []float32, spoken time.Time)) *Meter {
	return m.meters.add(&Meter{listens: true, hear: hear})
}

// rawMeter returns a meter whose channel gets the sound before the chain, even while muted. So many blocks may wait, and more are dropped.
func (m *Microphone) rawMeter(listens bool, blocks int) *Meter {
	return m.meters.add(&Meter{listens: listens, raw: make(chan block, blocks)})
}

func (all *meters) add(m *Meter) *Meter {
	m.all, m.peak, m.opened = all, audio.Floor, time.Now()
	all.change(func(open []*Meter) []*Meter { return append(open, m) })
	return m
}

// Read returns the highest peak since the last reading, in dB of full scale.
func (m *Meter) Read() (peak float64) {
	m.all.mu.Lock()
	defer m.all.mu.Unlock()
	peak, m.peak = m.peak, audio.Floor
	return peak
}

// Close ends the meter.
func (m *Meter) Close() {
	m.all.change(func(open []*Meter) []*Meter {
		return slices.DeleteFunc(open, func(other *Meter) bool { return other == m })
	})
}

func (all *meters) change(edit func([]*Meter) []*Meter) {
	all.mu.Lock()
	defer all.mu.Unlock()
	all.open = edit(all.open)
	all.changed.Notify()
}

func (all *meters) note(level float64) {
	all.mu.Lock()
	defer all.mu.Unlock()
	for _, m := range all.open {
		m.peak = max(m.peak, level)
	}
}

func (all *meters) pass(b *realtime.Block) {
	all.mu.Lock()
	defer all.mu.Unlock()
	for _, m := range all.open {
		if b.Ended.Before(m.opened) {
			continue
		}
		if m.hear != nil {
			m.hear(b.Voice[:], b.Ended.Add(-blockTime-audio.Latency*time.Second/audio.Rate))
		}
		select {
		case m.raw <- b.Heard:
		default: // It is full, or no raw meter.
		}
	}
}

// batch returns how many blocks may gather, up to a limit, with none late for a tap and some for each reading of a meter.
func (all *meters) batch(limit int) int {
	all.mu.Lock()
	defer all.mu.Unlock()
	for _, m := range all.open {
		if m.hear != nil {
			return 1
		} else if m.interval > 0 {
			limit = min(limit, max(int(m.interval/blockTime)/2, 1))
		}
	}
	return limit
}

func (all *meters) listening() (listening, tapped bool) {
	all.mu.Lock()
	defer all.mu.Unlock()
	for _, m := range all.open {
		listening, tapped = listening || m.listens, tapped || m.hear != nil
	}
	return listening, tapped
}
