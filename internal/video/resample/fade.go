package resample

import "github.com/virtualcam/virtualcam/frame"

// A Fader mixes whole frames. The zero value is ready for use.
type Fader struct{ alpha frame.Plane }

// Mix gives another frame of the same size a share in f, from 0 to 1.
func (m *Fader) Mix(f, other *frame.Frame, share float64) {
	if m.alpha.Width != f.Y.Width || m.alpha.Height != f.Y.Height {
		m.alpha = frame.NewPlane(f.Y.Width, f.Y.Height)
	}
	m.alpha.Pix[0] = byte(255*(1-share) + 0.5)
	for filled := 1; filled < len(m.alpha.Pix); filled *= 2 {
		copy(m.alpha.Pix[filled:], m.alpha.Pix[:filled])
	}
	f.Blend(other, m.alpha)
}
