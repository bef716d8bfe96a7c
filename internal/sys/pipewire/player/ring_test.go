package player

import (
	"math"
	"os"
	"slices"
	"testing"

	"pgregory.net/rapid"

	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestMain(m *testing.M) {
	Prepare()
	os.Exit(m.Run())
}

const (
	second = SoundRate
	// longestLag leaves the chain its 12 ms of the 50 that may be added.
	longestLag = 38 * second / 1000
)

// A bench runs a ring between two made-up clocks. Times are in the reader's samples.
type bench struct {
	fragment, cycle int // the samples that the writer gets, and the reader takes, at a time
	ppm             float64
	// late says how much later than usual the writer deals with a fragment that came at some time.
	late  func(now float64) float64
	sound func(sample int) float32
}

// count makes each sample tell its place, up to a whole number of rounds.
const round = 1 << 16

func count(sample int) float32 { return float32(1 + sample%round) }

// run calls each with what is read, and with the samples that have come by then.
func (b bench) run(seconds int, each func(now int, out []float32, come float64)) {
	ring := NewRing()
	defer ring.Close()
	var block [Block]float32
	out, speed, got, written := make([]float32, b.cycle), 1+b.ppm/1e6, 0, 0
	for now := 0; now < seconds*second; now += b.cycle {
		for {
			came := float64(got+b.fragment) / speed
			if b.late != nil {
				came += b.late(came)
			}
			if came+second/1000 > float64(now) {
				break
			}
			for got += b.fragment; written+Block <= got; written += Block {
				for i := range block {
					block[i] = b.sound(written + i)
				}
				ring.Write(&block, got-written-Block)
			}
		}
		ring.Read(out)
		each(now, out, float64(now)*speed)
	}
}

// lags returns the lag of each cycle, from a sample's fragment coming to its cycle being read, or -1 where it has a gap.
func (b bench) lags(seconds int) (lags []int) {
	b.sound = count
	b.run(seconds, func(_ int, out []float32, come float64) {
		lag := (int(come) - int(out[len(out)-1]) + len(out) - b.fragment + 2*round) % round
		if slices.Contains(out[1:], 0) {
			lag = -1
		}
		lags = append(lags, lag)
	})
	return lags
}

func TestOnOneClockEverySampleComesOutAsItWentIn(t *testing.T) {
	for _, cycle := range []int{128, 256, 441, 512, 1024, 2048} {
		last := float32(0)
		bench{fragment: cycle, cycle: cycle, sound: count}.run(5, func(now int, out []float32, _ float64) {
			for _, sample := range out {
				if now > second/4 && sample != count(int(last)) {
					t.Fatalf("with cycles of %d, %v follows %v", cycle, sample, last)
				}
				last = sample
			}
		})
	}
}

func TestClocksThatDifferAddNoDelayInHalfAnHour(t *testing.T) {
	for _, ppm := range []float64{-200, 200} {
		t.Run("", func(t *testing.T) {
			t.Parallel()
			lags := bench{fragment: 512, cycle: 512, ppm: ppm}.lags(30 * 60)[10:]
			minute := len(lags) / 30
			first, last := slices.Max(lags[:2*minute]), slices.Max(lags[len(lags)-2*minute:])
			if slices.Min(lags) < 0 || slices.Max(lags) > longestLag || last > first+1 { // a sample is rounding
				t.Errorf("at %v ppm the lag is from %d to %d: %d at first, and %d at last", ppm, slices.Min(lags), slices.Max(lags), first, last)
			}
		})
	}
}

func TestAStallLeavesNoDelayBehind(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		stall := rapid.Float64Range(0, 3*second).Draw(t, "stall")
		b := bench{fragment: 512, cycle: rapid.SampledFrom([]int{256, 512}).Draw(t, "cycle"), late: func(now float64) float64 {
			if now < second {
				return 0
			}
			return max(second+stall-now, 0)
		}}
		lags := b.lags(6)
		if end := lags[len(lags)*5/6:]; slices.Min(end) < 0 || slices.Max(end) > longestLag {
			t.Fatalf("the lag is from %d to %d", slices.Min(end), slices.Max(end))
		}
	})
}

func TestAWriterThatIsOftenLateEarnsMoreLagUntilItMends(t *testing.T) {
	lags := bench{fragment: 512, cycle: 512, late: func(now float64) float64 {
		if now > 30*second {
			return 0
		}
		return max(0.06*second-math.Mod(now, second), 0)
	}}.lags(200)
	at := func(seconds int) int { return seconds * second / 512 }
	if slices.Contains(lags[at(15):], -1) || lags[at(25)] <= longestLag || lags[len(lags)-1] > longestLag {
		t.Errorf("it has gaps still, or the lag goes from %d to %d", lags[at(25)], lags[len(lags)-1])
	}
}

func TestCorrectionsAndGapsDoNotClick(t *testing.T) {
	tone := Tone(second, 110, 0.5)
	for _, ppm := range []float64{-5000, 5000} {
		var heard []float32
		bench{fragment: 512, cycle: 512, ppm: ppm, sound: func(sample int) float32 { return tone[sample%second] }, late: func(now float64) float64 {
			return max(0.3*second-math.Mod(now, 1.37*second), 0) * float64(int(now/second)/10)
		}}.run(20, func(_ int, out []float32, _ float64) { heard = append(heard, out...) })
		if step := Steepest(heard); step > 1.7*Steepest(tone) {
			t.Errorf("at %v ppm there is a step of %.4f, where the tone has %.4f", ppm, step, Steepest(tone))
		}
	}
}
