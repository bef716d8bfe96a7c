package resample

import "github.com/virtualcam/virtualcam/frame"

// A Fader mixes whole frames. The zero value is ready for use.
type Fader struct{ alpha frame.Plane }

// Mix gives another frame of the same size a share in f, from 0 to 1.
func (fader *Fader) Mix(f, other *frame.Frame, share float64) {
	if fader.alpha.Width != f.Y.Width || fader.alpha.Height != f.Y.Height {
		fader.alpha = frame.NewPlane(f.Y.Width, f.Y.Height)
	}
	fader.alpha.Pix[0] = byte(255*(1-share) + 0.5)
	for filled := 1; filled < len(fader.alpha.Pix); filled *= 2 {
		copy(fader.alpha.Pix[filled:], fader.alpha.Pix[:filled])
	}
	f.Blend(other, fader.alpha)
}
