package effects

import (
	"image"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/segment/model"
)

const (
	// The whole picture is searched for newcomers after so many frames if something has changed
	// outside the close-up, and after wideAtRest otherwise.
	wideEvery, wideAtRest = 10, 60
	// leastPerson is the share of the picture that the model must be sure of.
	leastPerson = 0.005
)

// A modelInput is one frame, as the models get it.
type modelInput struct {
	picture *frame.Frame
	// thumbnail has been lifted by gain already, and picture has not.
	thumbnail *frame.Frame
	gain      float64
}

// A finder runs the built-in models, and keeps of their answer what can be a person.
type finder struct {
	effort Effort
	// The square model is laid out once for the whole picture, and once for the close-up.
	wide, near, landscape view
	closeUp               closeUp
	verifier              verifier
	figures               figures

	// claimed is all that the models have taken for a person, before the verifier's veto.
	answer, claimed, second, third frame.Plane

	sinceWide      int  // in frames
	changedOutside bool // whether something has changed outside the close-up since then
	mirrored       bool // whether the last close-up was
	present        bool
	confirmedRuns  int // the runs for which the last second opinion still holds
}

func (f *finder) prepare(effort Effort, cells image.Point) {
	f.effort = effort
	for _, p := range []*frame.Plane{&f.answer, &f.claimed, &f.second, &f.third} {
		reshapePlane(p, cells)
	}
	if f.wide.BuiltIn == nil {
		f.wide.BuiltIn, f.near.BuiltIn, f.landscape.BuiltIn = model.Square(cells), model.Square(cells), model.Landscape()
		f.wide.Workspace = f.near.Workspace
	}
	f.wide.Resize(cells)
}

func (f *finder) forget() {
	f.closeUp, f.present, f.confirmedRuns, f.mirrored = closeUp{}, false, 0, false
}

// advance is called on each frame, whether or not a model runs on it.
func (f *finder) advance(people People, realTime bool) {
	every := f.effort.PoseEvery
	if f.effort.File != "" {
		every = 0 // a user's model gets no second opinion
	}
	f.sinceWide++
	f.verifier.advance(every, people == PeopleNearest, realTime)
}

// accept is find for an answer that a user's model has filled in.
func (f *finder) accept(s modelInput) (present bool) {
	f.forget()
	clear(f.claimed.Pix)
	if f.largeEnough(f.figures.sift(f.answer)) {
		f.verifier.surveyFirstFrame(s.thumbnail, f.answer)
		present = f.largeEnough(f.verify(s, f.answer))
	}
	if !present {
		clear(f.answer.Pix)
	}
	f.verifier.schedule(s.thumbnail, f.claimed, present)
	return present
}

// find fills the answer with the confidence of each of the thumbnail's cells. It reports whether
// anybody is there, and the time that the chosen model took.
func (f *finder) find(s modelInput, t *tracker) (present bool, spent time.Duration) {
	f.wide.spent, f.near.spent, f.landscape.spent = 0, 0, 0
	f.changedOutside = f.changedOutside || t.changedOutside(f.closeUp.crop)
	wideDue := !f.present || t.cut || f.sinceWide >= wideAtRest || f.sinceWide >= wideEvery && f.changedOutside
	if t.cut {
		f.forget()
	}
	f.present = f.attempt(s, t, wideDue)
	if !f.present && !wideDue {
		f.forget() // they may have jumped out of the close-up
		f.present = f.attempt(s, t, true)
	}
	if !f.present {
		f.forget()
		clear(f.answer.Pix)
	}
	f.verifier.schedule(s.thumbnail, f.claimed, f.present)
	if f.effort.Model == ModelSquare {
		return f.present, f.wide.spent + f.near.spent
	}
	return f.present, f.wide.spent + f.near.spent + f.landscape.spent
}

func (f *finder) attempt(s modelInput, t *tracker, wide bool) (present bool) {
	cells := sizeOf(f.answer)
	clear(f.claimed.Pix)
	if wide {
		if !f.search(s) {
			return false
		}
		f.closeUp.frame(f.figures.bounds.Union(f.verifier.hands()).Union(f.knownBounds()), cells)
	}
	f.segmentCloseUp(s, t)
	f.verifier.extendFirstSurvey(f.answer)
	chief := f.verify(s, f.answer)
	if f.largeEnough(chief) && f.closeUp.frame(f.figures.bounds.Union(f.verifier.hands()), cells) {
		// An arm has reached out of the close-up, which has been widened for it.
		f.segmentCloseUp(s, t)
		chief = f.verify(s, f.answer)
	}
	return f.confirm(s, chief)
}

// knownBounds returns the part of the close-up that is not margin, so that a run on the whole picture, which
// sees less, does not narrow it.
func (f *finder) knownBounds() image.Rectangle {
	crop := f.closeUp.crop
	return crop.Inset(max(crop.Dx(), crop.Dy()) / 10)
}

// search runs the model on the whole picture, and reports whether the figures in it are worth a close-up.
func (f *finder) search(s modelInput) bool {
	const small = 0.15 // of the picture
	whole := image.Rectangle{Max: sizeOf(f.answer)}
	f.sinceWide, f.changedOutside = 0, false
	f.wide.infer(f.answer, whole, s.thumbnail, 1, false)
	if !f.largeEnough(f.figures.sift(f.answer)) {
		// The square model often misses someone small, whom the landscape model sees.
		f.landscape.infer(f.answer, whole, s.picture, s.gain, false)
		if hint := f.figures.sift(f.answer); !f.largeEnough(hint) || float64(hint.cells) > small*float64(len(f.answer.Pix)) {
			return false
		}
	}
	f.verifier.surveyFirstFrame(s.thumbnail, f.answer)
	return f.largeEnough(f.verify(s, f.answer))
}

// segmentCloseUp fills the answer from the close-up. If runs come often enough for the tracker's
// memory to average them, every other one is mirrored.
func (f *finder) segmentCloseUp(s modelInput, t *tracker) {
	const oftenEnough = 3 // frames from run to run
	crop, area := f.closeUp.crop, thumbnailArea
	if f.effort.Model == ModelCombined {
		area = 256 * 256
	}
	size, chosen := f.closeUp.inputSize(area), &f.near
	if f.effort.Model == ModelLandscape {
		chosen = &f.landscape
	} else {
		f.near.Resize(size)
	}
	alternate := f.effort.Every <= oftenEnough
	f.mirrored = alternate && !f.mirrored
	chosen.infer(f.answer, crop, s.picture, s.gain, f.mirrored)
	inferMirrored := func() { chosen.infer(f.second, crop, s.picture, s.gain, !f.mirrored) }
	switch {
	case f.effort.Model == ModelCombined:
		inferMirrored()
		f.landscape.infer(f.third, crop, s.picture, s.gain, false)
		median(f.answer, f.second, f.third)
	case !f.present, alternate && !t.changed: // a still picture has too few runs to average
		inferMirrored()
		mix(f.answer, f.second, 0.5)
	case t.missingFrom(f.answer): // an arm goes only if both runs miss it
		inferMirrored()
		median(f.answer, f.second, t.outline)
	}
}

// verify takes out of an answer what the pose model has ruled out, and then the specks.
// It returns the chief figure of the rest.
func (f *finder) verify(s modelInput, answer frame.Plane) figure {
	larger(f.claimed, answer)
	f.verifier.veto(answer, s.thumbnail, &f.figures)
	return f.figures.sift(answer)
}

func (f *finder) largeEnough(chief figure) bool {
	return float64(chief.sure) >= leastPerson*float64(len(f.answer.Pix))
}

// confirm reports whether the chief figure is a person. In an empty room the models may take a
// curtain or a chair for one, but seldom crisply, and seldom both of them.
func (f *finder) confirm(s modelInput, chief figure) bool {
	const (
		crisp   = 0.9 // share of the figure that the model is sure of
		holdFor = 15  // runs
	)
	// Someone who was there a moment ago needs less proof.
	agreement := 0.3
	if f.present {
		agreement = 0.1
	}
	switch {
	case !f.largeEnough(chief):
		return false
	case chief.crispness() >= crisp:
		return true
	case f.confirmedRuns > 0:
		f.confirmedRuns--
		return true
	}
	other := &f.landscape
	if f.effort.Model == ModelLandscape {
		other = &f.wide
	}
	other.infer(f.second, image.Rectangle{Max: sizeOf(f.answer)}, s.thumbnail, 1, true)
	both := 0
	for i, confidence := range f.second.Pix {
		if min(confidence, f.answer.Pix[i]) >= sure {
			both++
		}
	}
	if float64(both) < agreement*float64(chief.cells) {
		return false
	}
	f.confirmedRuns = holdFor
	return true
}
