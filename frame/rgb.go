package frame

import (
	"image"
	"image/draw"
)

// The constants here are BT.601's, in units of 1/65536. libyuv's are too coarse to
// bring a chosen colour back unchanged, and nothing here runs for every camera frame.

func luma(r, g, b int) byte { return byte((16829*r + 33039*g + 6416*b + 16<<16 + 1<<15) >> 16) }

// chroma takes the sums of n pixels.
func chroma(r, g, b, n int) (u, v byte) {
	const middle = 128<<16 + 1<<15
	return byte(((-9714*r-19070*g+28784*b)/n + middle) >> 16), byte(((28784*r-24103*g-4681*b)/n + middle) >> 16)
}

// SetImage fills f from the top left of a picture. Transparent parts become black.
func (f *Frame) SetImage(picture image.Image) {
	width, height := f.Y.Width, f.Y.Height
	strip := image.NewRGBA(image.Rect(0, 0, width, 2))
	for top := 0; top < height; top += 2 {
		draw.Draw(strip, strip.Rect, picture, picture.Bounds().Min.Add(image.Pt(0, top)), draw.Src)
		u, v := f.U.Row(top/2), f.V.Row(top/2)
		for left := 0; left < width; left += 2 {
			var r, g, b, n int
			for y := range min(2, height-top) {
				for x := left; x < min(left+2, width); x++ {
					p := strip.Pix[y*strip.Stride+4*x:]
					f.Y.Pix[(top+y)*f.Y.Stride+x] = luma(int(p[0]), int(p[1]), int(p[2]))
					r, g, b, n = r+int(p[0]), g+int(p[1]), b+int(p[2]), n+1
				}
			}
			u[left/2], v[left/2] = chroma(r, g, b, n)
		}
	}
}

// Image returns a copy of f in RGB.
func (f *Frame) Image() *image.RGBA {
	picture := image.NewRGBA(image.Rectangle{Max: f.Size()})
	clamp := func(v int) byte { return byte(min(max(v>>16, 0), 255)) }
	for y := range f.Y.Height {
		u, v := f.U.Row(y/2), f.V.Row(y/2)
		for x, sample := range f.Y.Row(y) {
			l, cb, cr := 76309*(int(sample)-16)+1<<15, int(u[x/2])-128, int(v[x/2])-128
			p := picture.Pix[y*picture.Stride+4*x:]
			p[0], p[1], p[2], p[3] = clamp(l+104597*cr), clamp(l-25675*cb-53279*cr), clamp(l+132201*cb), 255
		}
	}
	return picture
}
