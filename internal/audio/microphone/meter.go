package microphone

import (
	"slices"
	"sync"
	"time"

	"github.com/virtualcam/virtualcam/internal/audio"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
)

// A Meter follows the level of what Virtual Mic sends, or would send.
type Meter struct {
	all     *meters
	listens bool
	peak    float64
	hear    func([]float32, time.Time) // nil unless it is a tap
}

type meters struct {
	mu      sync.Mutex
	open    []*Meter
	changed latest.Signal
}

// Meter returns a meter, which must be closed. One that listens has the real microphone opened as
// an app would. Any other shows the level only while something else listens.
func (m *Microphone) Meter(listens bool) *Meter {
	return m.meters.add(&Meter{listens: listens})
}

// Tap returns a meter that listens, even without Virtual Mic, and lends hear each block of the voice as
// its chain leaves it, with the time at which it was spoken. hear must not wait.
func (m *Microphone) Tap(hear func(block []float32, spoken time.Time)) *Meter {
	return m.meters.add(&Meter{listens: true, hear: hear})
}

func (all *meters) add(m *Meter) *Meter {
	m.all, m.peak = all, audio.Floor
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

func (all *meters) pass(voice []float32, spoken time.Time) {
	all.mu.Lock()
	defer all.mu.Unlock()
	for _, m := range all.open {
		if m.hear != nil {
			m.hear(voice, spoken)
		}
	}
}

func (all *meters) listening() (listening, tapped bool) {
	all.mu.Lock()
	defer all.mu.Unlock()
	for _, m := range all.open {
		listening, tapped = listening || m.listens, tapped || m.hear != nil
	}
	return listening, tapped
}
