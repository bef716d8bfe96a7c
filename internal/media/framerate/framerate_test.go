package framerate

import (
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestMain(m *testing.M) {
	testrig.Prepare()
	m.Run()
}

func TestARateSurvivesRoundingToMilliseconds(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := rapid.SampledFrom([]Rate{{1, 5}, {2, 1}, {25, 2}, {15, 1}, {24000, 1001}, {25, 1}, {30000, 1001}, {30, 1}, {60, 1}}).Draw(t, "rate")
		durations := make([]time.Duration, rapid.IntRange(100, 900).Draw(t, "frames"))
		for i := range durations {
			durations[i] = want.Span(i+1).Round(time.Millisecond) - want.Span(i).Round(time.Millisecond)
		}
		if got, constant := Of(durations); got != want || !constant {
			t.Fatal(got, constant)
		}
	})
}

func TestAVariableRateBecomesACommonOneOrNone(t *testing.T) {
	for _, c := range []struct {
		milliseconds []int
		want         Rate
	}{
		{[]int{31, 44, 22, 33, 90, 34, 33}, Rate{30, 1}}, {[]int{16, 17, 17, 500, 16}, Rate{60, 1}}, {[]int{40, 40, 40, 200}, Rate{25, 1}},
		{[]int{100, 100, 2000}, Rate{}}, {[]int{0, 0, 0, 900}, Rate{60, 1}}, {[]int{0}, Rate{}}, {nil, Rate{}},
	} {
		var durations []time.Duration
		for _, n := range c.milliseconds {
			durations = append(durations, time.Duration(n)*time.Millisecond)
		}
		if got, constant := Of(durations); got != c.want || constant {
			t.Errorf("%v gives %v, %v", c.milliseconds, got, constant)
		}
	}
}
