package badlink

import (
	"image"
	"math"
	"time"

	"github.com/virtualcam/virtualcam/frame"
)

// A Picture is the far end of a link. The zero value is ready for use, by one goroutine.
type Picture struct {
	link  Link
	due   float64 // in the link's seconds
	count int64

	small, received, shown *frame.Frame
	known                  bool // whether received and shown have a picture
}

// Pass returns what arrives if f is sent now, and whether that is a new picture. It has f's size, and is
// valid until the next call. With no link, it is f.
func (p *Picture) Pass(f *frame.Frame, link Link, now time.Time) (shown *frame.Frame, fresh bool) {
	if link != p.link || p.shown != nil && p.shown.Size() != f.Size() {
		*p = Picture{link: link}
	}
	if !link.On() {
		return f, false
	}
	w := link.at(now)
	if p.known && (w.frozen || w.seconds < p.due) {
		return p.shown, false
	}
	p.schedule(w)
	if p.shown == nil {
		size := f.Size()
		small := size
		if link.Height > 0 && link.Height < size.Y {
			small = image.Pt(max(size.X*link.Height/size.Y, 1), link.Height)
		}
		p.shown, p.small, p.received = frame.New(size.X, size.Y), frame.New(small.X, small.Y), frame.New(small.X, small.Y)
	}
	p.small.Scale(f)
	if link.Blocking == 0 {
		p.shown.Scale(p.small)
	} else {
		// As a codec's quantiser does, the step grows by a factor for each notch.
		step := float32(8 * math.Pow(14, link.Blocking) * (0.7 + 0.6*w.swell + w.strain))
		transmit(p.received.Y, p.small.Y, step, !p.known)
		transmit(p.received.U, p.small.U, step/2, !p.known)
		transmit(p.received.V, p.small.V, step/2, !p.known)
		p.shown.Scale(p.received)
	}
	p.known = true
	return p.shown, true
}

// schedule spaces the frames unevenly, and further apart under strain.
func (p *Picture) schedule(w conditions) {
	if p.link.FPS == 0 {
		return
	}
	gap := (0.6 + 0.8*p.link.draw(frameGap, p.count) + 0.5*w.strain) / float64(p.link.FPS)
	p.count++
	if w.seconds-p.due > gap {
		p.due = w.seconds
	}
	p.due += gap
}

// Forget makes sure that nothing of the pictures so far shows again, not even in a freeze.
func (p *Picture) Forget() { p.known = false }
