package engine

import (
	"slices"
	"testing"
	"time"
)

func TestTheMeterKeepsAMinute(t *testing.T) {
	var m Meter
	start := time.Unix(1000, 0)
	m.add(start.Add(-61*time.Second), stageFit, time.Hour)
	m.add(start, stageFit, time.Millisecond)
	m.add(start.Add(time.Second/2), stageFit, 2*time.Millisecond)
	m.add(start, stageOutput, 0)
	seconds := m.read(start.Add(time.Second))
	if last := seconds[59]; last.Processed != 2 || last.Sent != 1 || last.Milliseconds["fit"] != 1.5 || !last.Time.Equal(start) {
		t.Errorf("%+v", last)
	}
	if slices.ContainsFunc(m.read(start.Add(62*time.Second)), func(s Second) bool { return s.Processed > 0 }) {
		t.Error("an old second came round again")
	}
}
