package engine

import (
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"
)

const hdPixels = 1280 * 720

// A machine plays frames to a governor, at the cost of the step that it has picked.
type machine struct {
	*governor
	now     time.Time
	battery bool
	behind  bool
	still   bool
	changes []string
}

func newMachine(run time.Duration, battery bool) *machine {
	return &machine{governor: newGovernor(run, hdPixels, 30, battery), now: time.Unix(1e9, 0), battery: battery}
}

func (m *machine) play(span, run time.Duration) {
	for i := range int(span * 30 / time.Second) {
		s, model := steps[m.step], time.Duration(0)
		if !m.still && i%int(30/s.runs+0.5) == 0 || i%8 == 0 {
			model = time.Duration(float64(run) * s.weight)
		}
		m.now = m.now.Add(time.Second / 30)
		m.note(m.now, run*3/2+model, model, conditions{m.battery, m.behind})
		if m.preset() != s.preset {
			m.changes = append(m.changes, m.preset())
		}
	}
}

const ms = time.Millisecond

func TestAutoStartsFromItsMeasurementAndDoesLessOnBattery(t *testing.T) {
	for run, want := range map[time.Duration][2]string{ms / 2: {"quality", "balanced"}, ms: {"quality", "balanced"}, 3 * ms / 2: {"quality", "fast"}, 2 * ms: {"balanced", "fast"}, 10 * ms: {"fast", "fast"}} {
		for i, battery := range []bool{false, true} {
			m := newMachine(run, battery)
			m.play(time.Minute, run)
			if m.preset() != want[i] || len(m.changes) > 0 {
				t.Errorf("at %v, on battery %v: %s after %v", run, battery, m.preset(), m.changes)
			}
		}
	}
}

func TestAutoStepsDownAtOnceAndUpAfterAWhile(t *testing.T) {
	m := newMachine(2*ms, false)
	for _, c := range []struct {
		span, run time.Duration
		battery   bool
		want      string
	}{
		{5 * time.Second, 12 * ms, false, "fast"}, {10 * time.Second, 2 * ms, false, "fast"}, {20 * time.Second, 2 * ms, false, "balanced"},
		{5 * time.Second, 2 * ms, true, "fast"}, {time.Hour, 2 * ms, true, "fast"}, {time.Minute, 2 * ms, false, "balanced"},
	} {
		m.battery = c.battery
		m.play(c.span, c.run)
		if m.preset() != c.want {
			t.Fatalf("after %+v it is %s", c, m.preset())
		}
	}
}

func TestAutoStepsDownWhileFramesAreLostHoweverQuickEachIs(t *testing.T) {
	m := newMachine(2*ms, false)
	m.behind = true
	m.play(time.Hour, 2*ms)
	if !slices.Equal(m.changes, []string{"fast"}) {
		t.Errorf("it went through %v", m.changes)
	}
}

func TestAutoDoesNotSeeSaw(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		run := time.Duration(rapid.IntRange(200, 12000).Draw(t, "run")) * time.Microsecond
		steady := newMachine(run, rapid.Bool().Draw(t, "battery"))
		for i := range 20 { // the person moves and sits still by turns, and the machine's speed wavers
			steady.still = i%2 == 0
			steady.play(15*time.Second, run*time.Duration(90+i%3*10)/100)
		}
		if len(steady.changes) > 1 {
			t.Fatalf("under a steady load it went through %v", steady.changes)
		}
	})
	m := newMachine(2*ms, false)
	for range 60 {
		m.play(15*time.Second, 12*ms)
		m.play(45*time.Second, 2*ms)
	}
	if !slices.Equal(m.changes, []string{"fast", "balanced", "fast", "balanced", "fast"}) {
		t.Errorf("in an hour of load that comes and goes, it went through %v", m.changes)
	}
}
