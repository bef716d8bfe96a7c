package tone

import "math"

// BT.601's weights of red and blue in luma, and the levels of chroma for a unit of the difference from it.
const (
	redWeight, blueWeight = 0.299, 0.114
	greenWeight           = 1 - redWeight - blueWeight
	uScale, vScale        = 112 / (1 - blueWeight), 112 / (1 - redWeight)
)

// A Pixel is a colour as a frame holds it.
type Pixel struct{ Y, U, V byte }

func toRGB(y, u, v float64) (r, g, b float64) {
	y /= White - Black
	r, b = y+v/vScale, y+u/uScale
	return r, (y - redWeight*r - blueWeight*b) / greenWeight, b
}

// RGB returns red, green and blue from 0 to 1, with the gamma that the frame has.
func (p Pixel) RGB() (r, g, b float64) {
	return toRGB(float64(p.Y)-Black, float64(p.U)-128, float64(p.V)-128)
}

// A Tint is a colour without its brightness: the logarithms of red and of blue over green. Grey is zero. A coloured light
// adds its own tint to that of all that it falls on.
type Tint struct{ Red, Blue float64 }

// Tint returns the pixel's.
func (p Pixel) Tint() Tint {
	const least = 0.02
	r, g, b := p.RGB()
	return Tint{math.Log(max(r, least) / max(g, least)), math.Log(max(b, least) / max(g, least))}
}

// Minus returns what is left of a tint without another.
func (t Tint) Minus(other Tint) Tint { return Tint{t.Red - other.Red, t.Blue - other.Blue} }

// Times scales a tint.
func (t Tint) Times(factor float64) Tint { return Tint{t.Red * factor, t.Blue * factor} }

// Size returns how far a tint is from grey.
func (t Tint) Size() float64 { return math.Sqrt(t.Red*t.Red + t.Blue*t.Blue) }

// Adding returns the matrix that adds a tint to every colour, and then multiplies the saturation.
func Adding(t Tint, saturation float64) (m Matrix) {
	red, blue := math.Exp(t.Red), math.Exp(t.Blue)
	scale := saturation / (redWeight*red + greenWeight + blueWeight*blue)
	for column, unit := range [...][3]float64{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}} {
		r, g, b := toRGB(unit[0], unit[1], unit[2])
		r, b = r*red, b*blue
		y := redWeight*r + greenWeight*g + blueWeight*b
		m[0][column], m[1][column] = (b-y)*uScale*scale, (r-y)*vScale*scale
	}
	return m
}
