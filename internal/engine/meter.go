package engine

import (
	"math"
	"sync"
	"time"
)

// A stage is a part of the work on each frame.
type stage int

const (
	stageDecode stage = iota
	stageFit
	stageMask
	stageBackground
	stageOutput
	stagePreview
)

// Stages names the stages in their order.
var Stages = [...]string{"decode", "fit", "mask", "background", "output", "preview"}

// meterSeconds is the number of seconds that the meter keeps.
const meterSeconds = 60

// A Second is what the daemon did in one.
type Second struct {
	Time      time.Time
	Processed int // frames made from the source's
	Sent      int // frames put on show, with repeats and cards
	// Milliseconds has each stage's mean time for a frame.
	Milliseconds map[string]float64
}

type tally struct {
	second int64
	spent  [len(Stages)]time.Duration
	count  [len(Stages)]int
}

// A Meter adds up the work of each second. It has no timer, so it costs nothing between calls.
// The zero value is ready for concurrent use.
type Meter struct {
	mu      sync.Mutex
	tallies [meterSeconds + 1]tally
}

func (m *Meter) at(second int64) *tally {
	t := &m.tallies[uint64(second)%uint64(len(m.tallies))]
	if t.second != second {
		*t = tally{second: second}
	}
	return t
}

func (m *Meter) add(now time.Time, s stage, spent time.Duration) {
	m.mu.Lock()
	defer m.mu.Unlock()
	t := m.at(now.Unix())
	t.spent[s] += spent
	t.count[s]++
}

func (m *Meter) read(now time.Time) (seconds []Second) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for second := now.Unix() - meterSeconds; second < now.Unix(); second++ {
		t := m.at(second)
		means := map[string]float64{}
		for s, name := range Stages {
			means[name] = math.Round(t.spent[s].Seconds()*1e5/float64(max(t.count[s], 1))) / 100
		}
		seconds = append(seconds, Second{time.Unix(second, 0), t.count[stageFit], t.count[stageOutput], means})
	}
	return seconds
}

// AddPreview counts the time that one picture of a preview took to encode.
func (m *Meter) AddPreview(spent time.Duration) { m.add(time.Now(), stagePreview, spent) }

// Seconds returns the last minute's whole seconds, oldest first.
func (m *Meter) Seconds() []Second { return m.read(time.Now()) }
