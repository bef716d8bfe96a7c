package engine

import (
	"time"

	"github.com/virtualcam/virtualcam/internal/config"
)

// A step is a preset that auto can take.
type step struct {
	preset string
	// weight is the time of one run of its models against balanced's, and runs is how many it
	// makes in a second while the person moves.
	weight, runs float64
	// The step may take this share of one core, with all the other work on each frame.
	onMains, onBattery float64
}

// steps has the lightest first. A recent laptop runs the model in about a millisecond, and so gets
// quality on mains. The pose model is left out: it takes a few hundredths of another core at most.
var steps = []step{
	{config.PresetFast, 1, 8, 0, 0},
	{config.PresetBalanced, 1, 16, 0.5, 0.12},
	{config.PresetQuality, 3.6, 30, 0.4, 0},
}

const (
	// judgeEvery is the span over which the load is averaged.
	judgeEvery = 2 * time.Second
	// headroom is the share of a step's limit that the load must stay under for a step up.
	headroom = 0.75
	// The wait before a step up doubles with each step down, so that a load that comes and goes
	// is met by the lower step.
	firstWait, longestWait = 10 * time.Second, 10 * time.Minute
)

// A governor picks the preset for auto. It goes by what each step would cost if the person
// moved, and not by what the present one does cost, which falls whenever they sit still.
// Times are by the clock, so other programs' load shows in them.
type governor struct {
	step       int
	fps        float64
	run, other float64 // seconds for balanced's model, and for the rest of a frame
	wait       time.Duration
	roomSince  time.Time // or zero, while there is none for the next step

	since        time.Time
	frames, runs int
	busy, model  time.Duration
}

// newGovernor starts from one run of the model. The rest of a frame's work is guessed from that.
func newGovernor(run time.Duration, pixels, fps int, onBattery bool) *governor {
	g := &governor{fps: float64(fps), run: run.Seconds(), other: 1.5 * run.Seconds() * float64(pixels) / (1280 * 720), wait: firstWait}
	for g.hasRoom(onBattery) {
		g.step++
	}
	return g
}

func (g *governor) preset() string { return steps[g.step].preset }

// fits reports whether a step would stay within a share of its limit.
func (g *governor) fits(i int, share float64, onBattery bool) bool {
	s := steps[i]
	if onBattery {
		s.onMains = s.onBattery
	}
	return g.other*g.fps+g.run*s.weight*min(s.runs, g.fps) < share*s.onMains
}

func (g *governor) hasRoom(onBattery bool) bool {
	return g.step+1 < len(steps) && g.fits(g.step+1, headroom, onBattery)
}

// conditions are what counts besides the time that frames take.
type conditions struct {
	onBattery bool
	behind    bool // whether the rate is low because of processing
}

// note takes the time of one frame, and the part of it that went to the models.
func (g *governor) note(now time.Time, busy, model time.Duration, c conditions) {
	if g.frames == 0 {
		g.since = now
	}
	g.frames, g.busy, g.model = g.frames+1, g.busy+busy, g.model+model
	if model > 0 {
		g.runs++
	}
	if now.Sub(g.since) < judgeEvery {
		return
	}
	g.other = (g.busy - g.model).Seconds() / float64(g.frames)
	if g.runs > 0 {
		g.run = g.model.Seconds() / float64(g.runs) / steps[g.step].weight
	}
	g.frames, g.runs, g.busy, g.model = 0, 0, 0, 0
	switch {
	case g.step > 0 && (c.behind || !g.fits(g.step, 1, c.onBattery)):
		g.step, g.wait, g.roomSince = g.step-1, min(2*g.wait, longestWait), time.Time{}
	case c.behind || !g.hasRoom(c.onBattery):
		g.roomSince = time.Time{}
	case g.roomSince.IsZero():
		g.roomSince = g.since
	case now.Sub(g.roomSince) >= g.wait:
		g.step, g.roomSince = g.step+1, time.Time{}
	}
}
