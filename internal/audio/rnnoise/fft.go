package rnnoise

import (
	"math"
	"math/cmplx"
)

// An fft transforms one span of real samples, as half as many complex ones. Gonum's, which takes
// any size, cost half of the denoiser's time.
type fft struct{ a, b [points]complex128 }

const points = span / 2

// turns has the roots of unity of a span, clockwise.
var turns = func() (roots [span]complex128) {
	for k := range roots {
		roots[k] = cmplx.Rect(1, -2*math.Pi*float64(k)/span)
	}
	return roots
}()

// quarter turns clockwise by a right angle.
func quarter(z complex128) complex128 { return complex(imag(z), -real(z)) }

func scaled(z complex128, factor float64) complex128 { return complex(real(z)*factor, imag(z)*factor) }

// forward leaves out the division by the span, as does backward.
func (f *fft) forward(into *spectrum, sound *[span]float64) {
	for i := range f.a {
		f.a[i] = complex(sound[2*i], sound[2*i+1])
	}
	f.run()
	for k := range into {
		z, mirror := f.b[k%points], cmplx.Conj(f.b[(points-k)%points])
		into[k] = scaled(z+mirror+turns[k]*quarter(z-mirror), 0.5)
	}
}

func (f *fft) backward(sound *[span]float64, from *spectrum) {
	for k := range f.a {
		z, mirror := cmplx.Conj(from[k]), from[points-k]
		f.a[k] = z + mirror + turns[k]*quarter(z-mirror)
	}
	f.run()
	for i, z := range &f.b {
		sound[2*i], sound[2*i+1] = real(z), -imag(z)
	}
}

// run transforms a into b in Stockham's way, which needs no reordering. Each pass splits every
// transform that is left into as many as its radix, and interleaves them.
func (f *fft) run() {
	byFour(&f.b, &f.a, 1)
	byFour(&f.a, &f.b, 4)
	byFive(&f.b, &f.a, 16)
	byThree(&f.a, &f.b, 80)
	for i := range points / 2 {
		f.b[i], f.b[i+points/2] = f.a[i]+f.a[i+points/2], f.a[i]-f.a[i+points/2]
	}
}

func byFour(out, in *[points]complex128, stride int) {
	const part = points / 4
	for first := 0; first < part; first += stride {
		w1, w2, w3 := turns[2*first], turns[4*first], turns[6*first]
		for i, o := first, 4*first; i < first+stride; i, o = i+1, o+1 {
			a, b, c, d := in[i], in[i+part], in[i+2*part], in[i+3*part]
			even, odd, near, far := a+c, b+d, a-c, quarter(b-d)
			out[o], out[o+stride], out[o+2*stride], out[o+3*stride] = even+odd, (near+far)*w1, (even-odd)*w2, (near-far)*w3
		}
	}
}

func byThree(out, in *[points]complex128, stride int) {
	const part = points / 3
	sine := -imag(turns[span/3])
	for first := 0; first < part; first += stride {
		w1, w2 := turns[2*first], turns[4*first]
		for i, o := first, 3*first; i < first+stride; i, o = i+1, o+1 {
			a, b, c := in[i], in[i+part], in[i+2*part]
			middle, side := a-scaled(b+c, 0.5), scaled(quarter(b-c), sine)
			out[o], out[o+stride], out[o+2*stride] = a+b+c, (middle+side)*w1, (middle-side)*w2
		}
	}
}

func byFive(out, in *[points]complex128, stride int) {
	const part = points / 5
	cos1, sin1, cos2, sin2 := real(turns[span/5]), -imag(turns[span/5]), real(turns[2*span/5]), -imag(turns[2*span/5])
	for first := 0; first < part; first += stride {
		w1, w2, w3, w4 := turns[2*first], turns[4*first], turns[6*first], turns[8*first]
		for i, o := first, 5*first; i < first+stride; i, o = i+1, o+1 {
			a, b, c, d, e := in[i], in[i+part], in[i+2*part], in[i+3*part], in[i+4*part]
			outer, inner, across, within := b+e, c+d, quarter(b-e), quarter(c-d)
			middle1, side1 := a+scaled(outer, cos1)+scaled(inner, cos2), scaled(across, sin1)+scaled(within, sin2)
			middle2, side2 := a+scaled(outer, cos2)+scaled(inner, cos1), scaled(across, sin2)-scaled(within, sin1)
			out[o], out[o+stride], out[o+4*stride] = a+outer+inner, (middle1+side1)*w1, (middle1-side1)*w4
			out[o+2*stride], out[o+3*stride] = (middle2+side2)*w2, (middle2-side2)*w3
		}
	}
}
