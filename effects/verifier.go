package effects

import (
	"image"
	"math"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/segment/pose"
)

const (
	// surveyFrames is the number of frames from the start of a survey until its verdict counts.
	// Being fixed, it makes a file come out the same however fast the machine is.
	surveyFrames = 3
	// leastDispute is the share of the picture that must be in question for an early survey.
	leastDispute = 0.003
	// Without a dispute, surveys are this many times further apart than Effort.PoseEvery.
	calmFactor = 12
	// nearestEvery stands in for a PoseEvery of 0 if only the nearest person is wanted.
	nearestEvery = 15
)

// A verifier gets a second opinion from the pose model, and vetoes what that does not take for a
// person. The model is ten times the work of the others, so it runs seldom, on a goroutine of its
// own. Its verdict holds for whatever still looks as it did, even if that has moved a little.
type verifier struct {
	every   int // the least number of frames between surveys, or 0 for none
	nearest bool

	// The survey belongs to its goroutine for as long as done is not nil.
	survey   survey
	done     chan struct{}
	unwanted bool // whether the running survey is of an earlier sequence
	age      int  // in frames, of the last survey's picture

	verdict verdict
	// begun is whether this sequence has had a frame, and surveyed whether it has had a survey.
	begun, surveyed      bool
	disputed             int // cells, the most since the last survey
	relit                *frame.Frame
	recalled, remembered frame.Plane
}

// A verdict says what the pose model has made of one thumbnail. With no bodies, it vetoes nothing.
type verdict struct {
	picture *frame.Frame
	bodies  []pose.Body
	// penalty is what each cell's logit loses, in pose.LevelsPerLogit, while it looks as it did.
	penalty frame.Plane
	// banned is for keeping only the nearest person: the penalty around the others, who may move any way.
	banned frame.Plane
}

// advance is called on each frame. Unless realTime is set, it waits for a survey that is due.
func (v *verifier) advance(every int, nearest, realTime bool) {
	if nearest && every == 0 {
		every = nearestEvery
	}
	if every == 0 || nearest != v.nearest {
		v.drop()
	}
	v.every, v.nearest = every, nearest
	v.age++
	if v.done == nil || v.age < surveyFrames {
		return
	}
	if realTime {
		select {
		case <-v.done:
		default:
			return
		}
	}
	v.collect()
}

// collect waits for the running survey, if there is one, and takes its verdict.
func (v *verifier) collect() {
	if v.done == nil {
		return
	}
	<-v.done
	v.done = nil
	if !v.unwanted {
		v.verdict, v.survey.verdict = v.survey.verdict, v.verdict
	}
}

// drop gives up the verdict, and any that is on its way.
func (v *verifier) drop() { v.verdict.bodies, v.unwanted, v.surveyed, v.disputed = nil, true, false, 0 }

// forget says that the next frame begins a sequence.
func (v *verifier) forget() {
	v.drop()
	v.collect()
	v.begun, v.survey.count = false, 0
}

// surveyFirstFrame waits for a verdict if this frame begins a sequence. It may be a photo, and a
// call must not open with the chair either.
func (v *verifier) surveyFirstFrame(thumbnail *frame.Frame, claimed frame.Plane) {
	if !v.begun && v.every > 0 {
		v.start(thumbnail, claimed)
		v.collect()
	}
	v.begun = true
}

// extendFirstSurvey has the verdict on a first frame cover what a later close-up has claimed.
func (v *verifier) extendFirstSurvey(claimed frame.Plane) {
	if v.survey.count == 1 && v.age == 0 && v.done == nil && len(v.verdict.bodies) > 0 {
		v.verdict, v.survey.verdict = v.survey.verdict, v.verdict
		larger(v.survey.claimed, claimed)
		v.survey.judge()
		v.verdict, v.survey.verdict = v.survey.verdict, v.verdict
	}
}

// schedule starts a survey if one is due.
func (v *verifier) schedule(thumbnail *frame.Frame, claimed frame.Plane, present bool) {
	v.begun = true
	if v.every == 0 || v.done != nil || !present {
		return
	}
	wait := calmFactor * v.every
	switch disputed := float64(v.disputed) > leastDispute*float64(len(claimed.Pix)); {
	case !v.surveyed:
		wait = 0
	case disputed && v.nearest:
		wait = v.every / 3
	case disputed, len(v.verdict.bodies) == 0:
		wait = v.every
	}
	if v.age >= wait {
		v.start(thumbnail, claimed)
	}
}

func (v *verifier) start(thumbnail *frame.Frame, claimed frame.Plane) {
	// A chair that has been ruled out may lie outside the close-up by now. It must not be forgotten.
	if v.holds(thumbnail) && !v.nearest {
		reshapePlane(&v.remembered, thumbnail.Size())
		for i, penalty := range v.verdict.penalty.Pix {
			v.remembered.Pix[i] = 0
			if penalty > mildPenalty {
				v.remembered.Pix[i] = faint
			}
		}
		v.recall(v.remembered, thumbnail)
		for i, penalty := range v.recalled.Pix {
			if penalty > mildPenalty && penalty != unrecognised {
				claimed.Pix[i] = max(claimed.Pix[i], faint)
			}
		}
	}
	v.recall(claimed, thumbnail)
	v.survey.prepare(thumbnail, claimed, v.recalled, v.verdict.bodies, v.nearest)
	done := make(chan struct{})
	v.done, v.unwanted, v.surveyed, v.age, v.disputed = done, false, true, 0, 0
	go func() {
		defer close(done)
		v.survey.run()
	}()
}

func (v *verifier) holds(thumbnail *frame.Frame) bool {
	return len(v.verdict.bodies) > 0 && v.verdict.picture.Size() == thumbnail.Size()
}

// recall fills recalled with the verdict on each claimed cell of a later thumbnail.
func (v *verifier) recall(claimed frame.Plane, thumbnail *frame.Frame) {
	reshapePlane(&v.recalled, thumbnail.Size())
	if !v.holds(thumbnail) {
		fill(v.recalled, unrecognised)
		return
	}
	// A camera's exposure drifts, which must not make the room look new.
	const black, step = 16, 13
	then, now := 1, 1
	for i := 0; i < len(claimed.Pix); i += step {
		if v.verdict.penalty.Pix[i] > 0 {
			then, now = then+max(int(v.verdict.picture.Y.Pix[i])-black, 1), now+max(int(thumbnail.Y.Pix[i])-black, 1)
		}
	}
	reshape(&v.relit, thumbnail.Size())
	lift(v.relit, v.verdict.picture, float64(now)/float64(then))
	recognise(v.recalled, claimed, v.verdict.penalty, v.relit, thumbnail)
}

// veto lowers an answer by the verdict. If only the nearest person is wanted, the others go.
func (v *verifier) veto(answer frame.Plane, thumbnail *frame.Frame, f *figures) {
	var penalty frame.Plane
	if v.holds(thumbnail) {
		penalty = v.verdict.penalty
		v.recall(answer, thumbnail)
		if v.nearest {
			lower(answer, v.verdict.banned, penalty)
		}
		v.disputed = max(v.disputed, lower(answer, v.recalled, penalty))
	}
	if v.nearest {
		f.keepOne(answer, penalty)
	}
}

// hands returns the cells that hands were last seen in, which the run on the whole picture often misses.
func (v *verifier) hands() (bounds image.Rectangle) {
	// A hand that the close-up has found by then keeps itself in it.
	const mostAge = surveyFrames + 2
	if v.age > mostAge {
		return bounds
	}
	for _, body := range v.verdict.bodies {
		for _, hand := range body.Hands {
			bounds = bounds.Union(squareAround(hand, body.HandReach()/2))
		}
	}
	return bounds
}

func squareAround(centre pose.Point, reach float64) image.Rectangle {
	return image.Rect(int(centre.X-reach), int(centre.Y-reach), int(math.Ceil(centre.X+reach)), int(math.Ceil(centre.Y+reach)))
}
