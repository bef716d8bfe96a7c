package pipeline

import (
	"image"
	"strings"

	"github.com/virtualcam/virtualcam/frame"
)

// A LiveBackdrop is a live picture for the person to stand before.
type LiveBackdrop interface {
	// Paint fills a frame with it. If there is none it reports false, and leaves the frame alone.
	Paint(*frame.Frame) bool
}

// A cutout is the person at the size that they have before a live backdrop.
type cutout struct {
	picture *frame.Frame
	alpha   frame.Plane
}

// present fills f, of which view is the camera's part, with the live backdrop and the person in a corner.
func (p *Pipeline) present(f, view *frame.Frame, options Options) error {
	mask, err := p.background.CutOut(view)
	if err != nil {
		p.background.Conceal(view)
		return err
	}
	p.looks.improvePeople(view, p.background.Last().Outline)
	side := func(pixels int) int { return max(int(float64(pixels)*options.Screen.PersonSize)&^1, 1) }
	place := image.Rect(0, 0, side(view.Size().X), side(view.Size().Y))
	c := &p.cutout
	if c.picture == nil || c.picture.Size() != place.Size() {
		*c = cutout{frame.New(place.Dx(), place.Dy()), frame.NewPlane(place.Dx(), place.Dy())}
	}
	c.picture.Scale(view)
	c.alpha.Scale(mask)
	if !options.LiveBackdrop.Paint(f) {
		return p.background.Blur(view, 1)
	}
	far := f.Size().Sub(place.Size())
	if strings.HasSuffix(options.Screen.Corner, "right") {
		place = place.Add(image.Pt(far.X&^1, 0))
	}
	if strings.HasPrefix(options.Screen.Corner, "bottom") {
		place = place.Add(image.Pt(0, far.Y&^1))
	}
	c.picture.Blend(f.Crop(place), c.alpha)
	f.Crop(place).Scale(c.picture)
	return nil
}
