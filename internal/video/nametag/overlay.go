package nametag

import (
	"image"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/video/resample"
)

// fadeTime is how long a tag takes to come or to go.
const fadeTime = 300 * time.Millisecond

// A Tag is drawn for pictures of one size. It is never changed.
type Tag struct {
	size    image.Point
	area    image.Rectangle
	picture *frame.Frame
	alpha   frame.Plane
}

// newTag leaves out what does not fit into a picture of the size, and returns nil if that is all of it.
func newTag(drawn *image.RGBA, corner, size image.Point) *Tag {
	area := drawn.Rect.Add(corner).Intersect(image.Rectangle{Max: size})
	if area.Empty() {
		return nil
	}
	t := &Tag{size, area, frame.New(area.Dx(), area.Dy()), frame.NewPlane(area.Dx(), area.Dy())}
	opaque := image.NewRGBA(drawn.Rect)
	for y := range area.Dy() {
		for x := range area.Dx() {
			t.alpha.Row(y)[x] = drawn.RGBAAt(x, y).A
			copy(opaque.Pix[opaque.PixOffset(x, y):], unmultiplied(drawn, x, y))
		}
	}
	t.picture.SetImage(opaque)
	return t
}

// unmultiplied returns a pixel's colour as if it were opaque. Four pixels share their chroma, so one that is transparent takes
// the colour of the others.
func unmultiplied(drawn *image.RGBA, x, y int) []byte {
	for _, p := range [...]image.Point{{x, y}, {x ^ 1, y}, {x, y ^ 1}, {x ^ 1, y ^ 1}} {
		if c := drawn.RGBAAt(p.X, p.Y); c.A > 0 {
			whole := func(level byte) byte { return byte(min(int(level)*255/int(c.A), 255)) }
			return []byte{whole(c.R), whole(c.G), whole(c.B), 255}
		}
	}
	return nil
}

// Area returns the part of the picture that the tag covers.
func (t *Tag) Area() image.Rectangle { return t.area }

// An Overlay lays tags over a sequence of frames. The zero value begins one.
type Overlay struct {
	shown   *Tag
	opacity float64
	through frame.Plane // how much of the frame shows through, at this opacity
}

// Apply lays a tag over the next frame, or none for nil. One tag fades out before the next fades in.
func (o *Overlay) Apply(f *frame.Frame, wanted *Tag, elapsed time.Duration) {
	before, step := *o, float64(elapsed)/float64(fadeTime)
	if o.shown != wanted {
		o.opacity -= step
		if o.opacity <= 0 {
			*o = Overlay{shown: wanted}
		}
	}
	t := o.shown
	if t == nil {
		return
	}
	if t == wanted {
		o.opacity = min(o.opacity+step, 1)
	}
	if o.opacity != before.opacity || t != before.shown {
		resample.Reshape(&o.through, t.alpha.Width, t.alpha.Height)
		for i, alpha := range t.alpha.Pix {
			o.through.Pix[i] = 255 - byte(float64(alpha)*o.opacity)
		}
	}
	if f.Size() == t.size {
		f.Crop(t.area).Blend(t.picture, o.through)
	}
}
