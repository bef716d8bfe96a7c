package pipeline

import (
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/video/ease"
	"github.com/virtualcam/virtualcam/internal/video/soften"
)

// A focus softens the backdrop. It works only when the picture or the amount has changed.
type focus struct {
	amount float64
	lens   soften.Lens
	soft   *frame.Frame
	of     softened
}

// softened names what a soft picture was made from.
type softened struct {
	backdrop *Backdrop
	picture  int
	amount   float64
}

func (f *focus) step(amount float64, elapsed time.Duration) {
	ease.Towards(&f.amount, amount, elapsed, ease.Setting)
	if f.amount == 0 {
		*f = focus{}
	}
}

// apply takes the picture that a backdrop has just given. Its result is valid until the next call.
func (f *focus) apply(b *Backdrop, sharp *frame.Frame) *frame.Frame {
	if f.amount == 0 {
		return sharp
	}
	if f.soft == nil || f.soft.Size() != sharp.Size() {
		f.soft, f.of = frame.New(sharp.Y.Width, sharp.Y.Height), softened{}
	}
	if now := (softened{b, b.pictures, f.amount}); now != f.of {
		f.lens.Apply(f.soft, sharp, f.amount)
		f.of = now
	}
	return f.soft
}
