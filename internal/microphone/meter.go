package microphone

import (
	"slices"
	"sync"

	"github.com/virtualcam/virtualcam/internal/audio"
	"github.com/virtualcam/virtualcam/internal/latest"
)

// A Meter follows the level of what Virtual Mic sends, or would send.
type Meter struct {
	all     *meters
	listens bool
	peak    float64
}

type meters struct {
	mu      sync.Mutex
	open    []*Meter
	changed latest.Value[struct{}]
}

// Meter returns a meter, which must be closed. One that listens has the real microphone opened as
// an app would. Any other shows the level only while something else listens.
func (m *Microphone) Meter(listens bool) *Meter {
	meter := &Meter{&m.meters, listens, audio.Floor}
	m.meters.change(func(open []*Meter) []*Meter { return append(open, meter) })
	return meter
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
	all.changed.Put(struct{}{})
}

func (all *meters) note(level float64) {
	all.mu.Lock()
	defer all.mu.Unlock()
	for _, m := range all.open {
		m.peak = max(m.peak, level)
	}
}

func (all *meters) listening() bool {
	all.mu.Lock()
	defer all.mu.Unlock()
	return slices.ContainsFunc(all.open, func(m *Meter) bool { return m.listens })
}
