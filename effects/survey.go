package effects

import (
	"image"
	"image/color"
	"slices"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/segment/model"
	"github.com/virtualcam/virtualcam/internal/segment/pose"
)

const (
	// mostSearches is the most figures that one survey asks the pose model about.
	mostSearches = 2
	// The pose model's mask counts as the person from this logit, since it runs thin.
	bodyLevel = pose.Even - 1*pose.LevelsPerLogit
	// It is undecided about someone who sits close by, and sure of its own person from this logit.
	ownLevel = pose.Even + 4*pose.LevelsPerLogit
	// mildPenalty is too little to take away what the other models are sure of.
	mildPenalty = 45 * pose.LevelsPerLogit / 10
	// What has been dismissed is asked about again in one survey of so many, in case it was a person.
	reviewEvery = 4
)

// A survey finds the bodies among what the models have claimed in one thumbnail. The pose model
// sees one person at a time, so any large figure that is left over is examined on its own.
type survey struct {
	verdict
	pose              pose.Model
	square, landscape view
	rest              *frame.Frame
	searches          int
	count             int // of the surveys in this sequence
	nearest           bool
	known             []pose.Body // as of the last survey
	// recalled is what the last verdict says of the claimed cells.
	claimed, recalled frame.Plane

	// logits has the masks of the bodies, rivals those of people who are not the nearest, and
	// unexplained the claimed cells that are in none yet.
	logits, rivals, unexplained, mask, scratch frame.Plane
	figures                                    figures
	area                                       int // of the nearest person, in cells
}

// prepare copies all that run needs.
func (s *survey) prepare(thumbnail *frame.Frame, claimed, recalled frame.Plane, known []pose.Body, nearest bool) {
	for _, p := range []*frame.Plane{&s.penalty, &s.banned, &s.claimed, &s.recalled, &s.logits, &s.rivals, &s.unexplained, &s.mask, &s.scratch} {
		reshapePlane(p, thumbnail.Size())
	}
	reshape(&s.picture, thumbnail.Size())
	s.picture.Scale(thumbnail)
	s.claimed.Scale(claimed)
	s.recalled.Scale(recalled)
	s.known, s.bodies, s.nearest, s.area = known, nil, nearest, 0
	s.count++
}

func (s *survey) run() {
	clear(s.logits.Pix)
	clear(s.rivals.Pix)
	for i, confidence := range s.claimed.Pix {
		dismissed := s.recalled.Pix[i] != unrecognised && s.recalled.Pix[i] > mildPenalty && s.count%reviewEvery != 0
		s.unexplained.Pix[i] = 0
		if confidence >= 128 && !dismissed {
			s.unexplained.Pix[i] = 255
		}
	}
	for _, last := range s.known {
		if body, found := s.runPose(last.Square); found && s.isNew(body) {
			s.add(body)
		}
	}
	s.searches = 0
	for more := true; more; {
		more = s.examineLargest()
	}
	s.judge()
}

// runPose fills the mask. If the square turns out to be off, it runs again on the one that the model names.
func (s *survey) runPose(square pose.Square) (body pose.Body, found bool) {
	mirrored := s.count%2 == 0
	body, found = s.pose.Infer(s.mask, s.picture, square, mirrored)
	if !found || square.Near(body.Square) && s.count > 1 {
		return body, found
	}
	again, found := s.pose.Infer(s.scratch, s.picture, body.Square, !mirrored)
	if found {
		larger(s.mask, s.scratch)
	}
	return again, found
}

func (s *survey) isNew(body pose.Body) bool {
	return !slices.ContainsFunc(s.bodies, func(other pose.Body) bool {
		return body.Nose.Distance(other.Nose) < 0.05*min(body.Square.Side, other.Square.Side)
	})
}

// add takes in the body whose mask has just been made.
func (s *survey) add(body pose.Body) {
	// Someone must be clearly nearer to take over, or two who sit side by side would swap.
	const takeOver = 1.3
	area, least := 0, byte(bodyLevel)
	if s.nearest {
		least = ownLevel
	}
	for i, level := range s.mask.Pix {
		if level >= least {
			area++
			s.unexplained.Pix[i] = 0
		}
	}
	if runs := s.figures.largestFrom(s.mask, bodyLevel); body.Square.Centre.Y > float64(s.mask.Height) && len(runs) > 0 {
		// With the hips out of view, the square that the model names would creep from run to run.
		body.Square = body.Square.Towards(guessSquare(runs), 0.5)
	}
	switch {
	case !s.nearest:
		s.bodies, s.area = append(s.bodies, body), s.area+area
		larger(s.logits, s.mask)
	case area > s.area && len(s.known) == 0, float64(area) > takeOver*float64(s.area):
		s.bodies, s.area = []pose.Body{body}, area
		larger(s.rivals, s.logits)
		s.logits.Scale(s.mask)
	default:
		larger(s.rivals, s.mask)
	}
}

// examineLargest decides about the largest unexplained figure, and reports whether there was one.
func (s *survey) examineLargest() bool {
	// Eroding takes away the rim that the bodies leave, and parts figures that barely touch.
	morph(s.scratch, s.unexplained, false, true)
	morph(s.mask, s.scratch, false, true)
	runs := s.figures.largestFrom(s.mask, 255)
	cells := 0
	for _, r := range runs {
		cells += r.right - r.left
	}
	switch {
	case float64(cells) < leastPerson*float64(len(s.mask.Pix)):
		return false
	case len(s.bodies) == 0, s.nearest && 4*cells > s.area:
		s.searches++
		if s.searches > mostSearches {
			return false
		} else if body, found := s.findBody(runs, cells); found {
			s.add(body)
			return true // what it leaves of the figure is still unexplained
		}
	case !s.nearest && (cells > s.area || s.isSomeoneElse(runs, cells)):
		// Where the pose model has missed more than it has found, it has no say.
		s.spare(runs)
	}
	for _, r := range runs {
		clear(s.unexplained.Row(r.y)[r.left:r.right])
	}
	return true
}

// findBody asks the pose model whether a figure is a body that is not known yet.
func (s *survey) findBody(runs []run, cells int) (body pose.Body, found bool) {
	body, found = s.runPose(guessSquare(runs))
	return body, found && s.isNew(body) && 3*covered(runs, s.mask, bodyLevel) > cells
}

// isSomeoneElse reports whether both selfie models still see a person in a close-up of a figure.
// They need no more than a head, where the pose model misses a child on someone's arm.
func (s *survey) isSomeoneElse(runs []run, cells int) bool {
	if 2*covered(runs, s.claimed, sure) < cells {
		return false
	}
	var bounds image.Rectangle
	for _, r := range runs {
		bounds = bounds.Union(r.bounds())
	}
	bounds = bounds.Inset(-max(bounds.Dx(), bounds.Dy()) / 2).Intersect(image.Rectangle{Max: sizeOf(s.mask)})
	size := modelSize(bounds.Size(), thumbnailArea*4/5)
	if s.square.BuiltIn == nil {
		s.square.BuiltIn, s.landscape.BuiltIn = model.Square(size), model.Landscape()
		s.square.Workspace, s.landscape.Workspace = &s.pose.Workspace, &s.pose.Workspace
	}
	s.square.Resize(size)
	s.landscape.Resize(size)
	// Beside a person, a cushion passes for a shoulder. So those who are known are painted out.
	reshape(&s.rest, s.picture.Size())
	s.rest.Fill(color.Gray{128})
	for i, level := range s.logits.Pix {
		s.mask.Pix[i] = 0
		if level >= ownLevel {
			s.mask.Pix[i] = 255
		}
	}
	s.rest.Blend(s.picture, s.mask)
	s.square.infer(s.mask, bounds, s.rest, 1, false)
	s.landscape.infer(s.scratch, bounds, s.rest, 1, true)
	bySquare, byLandscape := 2*covered(runs, s.mask, 128) > cells, 2*covered(runs, s.scratch, 128) > cells
	// Someone who has been in the picture so far needs only one of them.
	if s.count > 1 && 2*covered(runs, s.recalled, 1) < cells {
		return bySquare || byLandscape
	} else if !bySquare || !byLandscape {
		return false
	}
	// Both may take a heap of bedding for a shoulder, so what lies below the first person's face needs a body too.
	if float64(runs[0].y) <= s.bodies[0].Nose.Y {
		return true
	}
	_, found := s.findBody(runs, cells)
	return found
}

// guessSquare takes a figure for a head and shoulders.
func guessSquare(runs []run) pose.Square {
	top := runs[0].y
	height := float64(runs[len(runs)-1].y + 1 - top)
	sum, cells := 0.0, 0.0
	for _, r := range runs {
		if float64(r.y-top) <= 0.35*height {
			sum, cells = sum+float64((r.right-r.left)*(r.left+r.right))/2, cells+float64(r.right-r.left)
		}
	}
	return pose.Square{Centre: pose.Point{X: sum / cells, Y: float64(top) + 1.4*height}, Side: 3.6 * height}
}

func covered(runs []run, mask frame.Plane, least byte) (cells int) {
	for _, r := range runs {
		for _, level := range mask.Row(r.y)[r.left:r.right] {
			if level >= least {
				cells++
			}
		}
	}
	return cells
}

// spare keeps the veto off a figure, and off what eroding took from it.
func (s *survey) spare(runs []run) {
	const rim = 4
	for _, r := range runs {
		around := r.bounds().Inset(-rim).Intersect(image.Rectangle{Max: sizeOf(s.logits)})
		for y := around.Min.Y; y < around.Max.Y; y++ {
			for x := around.Min.X; x < around.Max.X; x++ {
				s.logits.Row(y)[x] = max(s.logits.Row(y)[x], bodyLevel)
			}
		}
	}
}

// spareHands keeps the veto off the fingers, which the pose model's mask lacks, and off what they hold.
func (s *survey) spareHands(body pose.Body) {
	reach := body.HandReach()
	for _, hand := range body.Hands {
		around := squareAround(hand, 1.5*reach).Intersect(image.Rectangle{Max: sizeOf(s.logits)})
		for y := around.Min.Y; y < around.Max.Y; y++ {
			for x := around.Min.X; x < around.Max.X; x++ {
				beyond := hand.Distance(pose.Point{X: float64(x), Y: float64(y)})/reach - 1
				s.logits.Row(y)[x] = max(s.logits.Row(y)[x], byte(bodyLevel*min(max(1-2*beyond, 0), 1)))
			}
		}
	}
}

// judge turns the bodies' masks into the verdict.
func (s *survey) judge() {
	for _, body := range s.bodies {
		s.spareHands(body)
	}
	for i, rival := range s.rivals.Pix {
		if rival > max(s.logits.Pix[i], bodyLevel) {
			s.logits.Pix[i] = 0
		}
	}
	morph(s.mask, s.logits, true, true)
	morph(s.scratch, s.claimed, true, true)
	for i, level := range s.mask.Pix {
		penalty := max(bodyLevel-int(level), 0)
		if last := s.recalled.Pix[i]; s.scratch.Pix[i] < faint && !s.nearest {
			// Nothing has been mistaken here, and a sleeve of the wall's colour may yet move in.
			penalty = min(penalty, mildPenalty)
		} else if last != unrecognised && !s.nearest {
			penalty = accumulate(int(last), penalty)
		}
		s.penalty.Pix[i] = byte(penalty)
	}
	if s.nearest {
		s.ban()
	}
}

// accumulate lets one slip of the pose model neither take an arm away nor bring the chair back.
func accumulate(last, penalty int) int {
	const most = 180
	switch {
	case last <= mildPenalty:
		return max((last+penalty)/2, min(last+penalty/2, penalty))
	case penalty > mildPenalty:
		return min(last+penalty/3, most)
	default:
		return last - mildPenalty + penalty/2
	}
}

// ban covers the ground that the others can reach before the next survey, up to a margin round the nearest person.
func (s *survey) ban() {
	const margin, reach, leastWidth = 3, 24, 2 // in cells
	spread := func(p frame.Plane, grow bool, cells int) {
		for range (cells + 1) / 2 {
			morph(s.scratch, p, grow, true)
			morph(p, s.scratch, grow, false)
		}
	}
	s.mask.Scale(s.penalty)
	spread(s.mask, false, margin)
	for i, penalty := range s.mask.Pix {
		s.banned.Pix[i] = 0
		if penalty > mildPenalty && s.claimed.Pix[i] >= 128 {
			s.banned.Pix[i] = 255
		}
	}
	spread(s.banned, false, leastWidth)
	spread(s.banned, true, reach)
	for i, penalty := range s.mask.Pix {
		s.banned.Pix[i] &= penalty
	}
}
