// Package touchup softens the skin of faces.
//
// A place is softened if it is on a head, has the colour of that face's skin, and has only faint detail in and around it.
// Eyes, brows, lips, hair and glasses each fail one of these tests.
package touchup

import (
	"image"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/video/ease"
	"github.com/virtualcam/virtualcam/internal/video/face"
	"github.com/virtualcam/virtualcam/internal/video/resample"
	"github.com/virtualcam/virtualcam/internal/video/tone"
)

const (
	// cellsAcross a head are each about as large as the marks that go.
	cellsAcross = 56
	// mostRemoved is the share of faint detail that goes at the fullest. Without any, skin looks like plastic.
	mostRemoved = 0.88
	// A place is a feature if it has featureDetail times the skin's own detail, which is at least leastDetail levels.
	// With mostDetail, as a share of the skin's brightness, it is one in any case.
	featureDetail, leastDetail, mostDetail = 4, 0.8, 0.06
)

// A Softener works on one sequence of frames. The zero value begins one.
type Softener struct {
	amount float64
	faces  []face.Face
	// These have a sample for each cell round one head.
	cells                    frame.Frame
	person, mean, busy, skin frame.Plane
	// These have one for each pixel there.
	smooth, scratch frame.Plane
}

// Measure takes a sample of a frame as Apply will get it.
func (s *Softener) Measure(scene face.Scene) {
	// A jump of the cells' size would show as a flicker, so a head keeps its width until that is well off.
	const slack = 0.2
	faces := scene.Faces
	for i := range min(len(faces), len(s.faces)) {
		if ratio := faces[i].Width / s.faces[i].Width; ratio > 1-slack && ratio < 1+slack {
			faces[i].Width = s.faces[i].Width
		}
	}
	s.faces = faces
}

// Step moves the strength on towards an amount from 0 to 1, by the time between two frames.
func (s *Softener) Step(amount float64, elapsed time.Duration) {
	ease.Towards(&s.amount, amount, elapsed, ease.Setting)
	if amount == 0 && s.amount == 0 {
		*s = Softener{}
	}
}

// Active reports whether Apply has anything to do.
func (s *Softener) Active() bool { return s.amount > 0 }

// Apply softens the faces within an outline, in place.
func (s *Softener) Apply(f *frame.Frame, outline frame.Plane) {
	if !s.Active() {
		return
	}
	width, height := float64(f.Y.Width), float64(f.Y.Height)
	for _, each := range s.faces {
		head := each.Width * width
		cell := max(int(head/cellsAcross+0.5), 1)
		// The cells stay in place while the head moves. The area has room for that, and for the neck.
		snap := func(pixel float64, size int) int { return min(max(int(pixel), 0), size) / (2 * cell) * 2 * cell }
		area := image.Rect(
			snap(each.Centre*width-0.9*head, f.Y.Width), snap(each.Top*height-0.2*head, f.Y.Height),
			snap(each.Centre*width+0.9*head, f.Y.Width), snap(each.Top*height+2.2*head, f.Y.Height))
		if !area.Empty() {
			resample.Reshape(&s.person, area.Dx()/cell, area.Dy()/cell)
			resample.Stretch(s.person, outline, resample.WindowOf(area, f.Size()))
			s.soften(f.Crop(area), each)
		}
	}
}

func (s *Softener) soften(f *frame.Frame, of face.Face) {
	across, down := s.person.Width, s.person.Height
	shrink := func(cells *frame.Plane, pixels frame.Plane) {
		resample.Reshape(cells, across, down)
		resample.Plane(*cells, pixels)
	}
	enlarge := func(pixels *frame.Plane, cells frame.Plane) {
		resample.Reshape(pixels, f.Y.Width, f.Y.Height)
		resample.Stretch(*pixels, cells, resample.Whole)
	}
	shrink(&s.cells.Y, f.Y)
	shrink(&s.cells.U, f.U)
	shrink(&s.cells.V, f.V)
	resample.Blur(&s.mean, s.cells.Y)
	enlarge(&s.smooth, s.mean)
	resample.Reshape(&s.scratch, f.Y.Width, f.Y.Height)
	detailSizes(s.scratch, f.Y, s.smooth)
	shrink(&s.skin, s.scratch)
	resample.Blur(&s.busy, s.skin)

	// Dark skin has its detail in fewer levels, but no less noise.
	const noise = 30
	level := float64(of.Skin.Y) - tone.Black + noise
	s.findSkin(of, level)
	enlarge(&s.scratch, s.skin)
	const limit = 0.2 // of the skin's brightness. A single line of more contrast, such as a spectacle's rim, stays.
	evenOut(f.Y, s.smooth, s.scratch, byte(limit*level))
}

// findSkin writes how much each cell is to be softened. The level is the skin's brightness.
func (s *Softener) findSkin(of face.Face, level float64) {
	var counts [256]int
	total := 0
	for i, person := range s.person.Pix {
		s.skin.Pix[i] = 0
		if person > 0 {
			s.skin.Pix[i] = byte(float32(person) * of.Likeness(tone.Pixel{Y: s.cells.Y.Pix[i], U: s.cells.U.Pix[i], V: s.cells.V.Pix[i]}))
		}
		counts[s.busy.Pix[i]] += int(s.skin.Pix[i])
		total += int(s.skin.Pix[i])
	}
	// The calmer half of what has the skin's colour is cheeks and forehead. Its mean detail is that of this skin on this camera.
	sum, rest := 0, total/2
	for busy, count := range counts {
		sum, rest = sum+busy*min(count, rest), rest-min(count, rest)
	}
	own := max(float64(sum)/float64(max(total/2, 1)), leastDetail*detailUnit)
	calm := ramp(min(featureDetail*own, mostDetail*level*detailUnit), 0.5, 1)
	for i, busy := range s.busy.Pix {
		s.skin.Pix[i] = byte(int(s.skin.Pix[i]) * int(calm[busy]) / 255)
	}
	// Fair hair passes these tests only in patches, whereas skin does all over.
	resample.Blur(&s.mean, s.skin)
	resample.Blur(&s.skin, s.mean)
	whole := ramp(110, 2, mostRemoved*s.amount)
	for i, skin := range s.skin.Pix {
		s.skin.Pix[i] = whole[skin]
	}
}

// ramp returns a table that is 0 at one level, and reaches a share of 255 at a multiple of that level.
func ramp(zero, multiple, share float64) (table [256]byte) {
	for level := range table {
		table[level] = byte(255 * share * ease.Ramp(zero, zero*multiple, float64(level)))
	}
	return table
}
