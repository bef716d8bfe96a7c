// Package face measures the people in a picture and the room around them: where each face is, and how it is lit.
package face

import (
	"cmp"
	"slices"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/video/framing"
	"github.com/virtualcam/virtualcam/internal/video/tone"
)

// mostFaces bounds the work for a crowd.
const mostFaces = 4

// A Face is one person's. Its brightnesses are from 0 to 1.
type Face struct {
	framing.Head
	// Skin is the colour of the cheeks and the forehead, and Tint their tint.
	Skin tone.Pixel
	Tint tone.Tint
	// Highlight is the brightness that only a tenth of the skin exceeds.
	Highlight float64
}

// A Scene is a sample of one picture. Each list of pixels has the darkest first.
type Scene struct {
	Faces []Face // the nearest first
	// Heads is a closer sample of the people's heads. Clothes is People without what looks like their skin, so it has hair too.
	Heads, People, Clothes, Room []tone.Pixel
}

// Brightness returns that which a share of some sorted pixels do not exceed, or 0 if there are none.
func Brightness(pixels []tone.Pixel, share float64) float64 {
	if len(pixels) == 0 {
		return 0
	}
	return tone.Brightness(pixels[int(share*float64(len(pixels)-1))].Y)
}

// A box is a part of the picture, in shares of its width and height. It may reach outside.
type box struct{ left, top, width, height float64 }

// sample returns the pixels on a grid over a box that surely are of a person, and those that surely are not.
func sample(f *frame.Frame, outline frame.Plane, b box, across, down int) (person, room []tone.Pixel) {
	const surely = 224
	for i := range across * down {
		x, y := b.left+b.width*(float64(i%across)+0.5)/float64(across), b.top+b.height*(float64(i/across)+0.5)/float64(down)
		if x < 0 || x >= 1 || y < 0 || y >= 1 {
			continue
		}
		at := func(p frame.Plane) byte { return p.Pix[int(y*float64(p.Height))*p.Stride+int(x*float64(p.Width))] }
		if level := at(outline); level >= surely {
			person = append(person, tone.Pixel{Y: at(f.Y), U: at(f.U), V: at(f.V)})
		} else if level <= 255-surely {
			room = append(room, tone.Pixel{Y: at(f.Y), U: at(f.U), V: at(f.V)})
		}
	}
	return sorted(person), sorted(room)
}

// sorted is a counting sort, which takes a tenth of the time of a general one.
func sorted(pixels []tone.Pixel) []tone.Pixel {
	var places [257]int
	for _, p := range pixels {
		places[int(p.Y)+1]++
	}
	for level := range 256 {
		places[level+1] += places[level]
	}
	out := make([]tone.Pixel, len(pixels))
	for _, p := range pixels {
		out[places[p.Y]] = p
		places[p.Y]++
	}
	return out
}

// Measure samples a frame, with the outline of the people in it.
func Measure(f *frame.Frame, outline frame.Plane) (s Scene) {
	s.People, s.Room = sample(f, outline, box{0, 0, 1, 1}, 48, 27)
	aspect := float64(f.Y.Width) / float64(f.Y.Height)
	heads := framing.Heads(outline)
	for _, head := range heads[:min(len(heads), mostFaces)] {
		high := head.Width * aspect // the head's width, as a share of the picture's height
		middle, _ := sample(f, outline, box{head.Centre - head.Width/3, head.Top + 0.3*high, head.Width / 1.5, 0.9 * high}, 16, 16)
		if len(middle) == 0 {
			continue
		}
		whole, _ := sample(f, outline, box{head.Centre - head.Width/2, head.Top, head.Width, 1.5 * high}, 16, 20)
		s.Faces, s.Heads = append(s.Faces, measureFace(head, middle)), append(s.Heads, whole...)
	}
	s.Heads = sorted(s.Heads)
	s.Clothes = slices.DeleteFunc(slices.Clone(s.People), func(p tone.Pixel) bool {
		return slices.ContainsFunc(s.Faces, func(f Face) bool { return f.Likeness(p) > 0 })
	})
	return s
}

// measureFace takes the pixels in the middle of a head, among which are hair, a beard, glasses or a cap.
func measureFace(head framing.Head, pixels []tone.Pixel) Face {
	// Skin of every tone is redder than those, in a light of any colour.
	redness := func(p tone.Pixel) int { return int(p.V) }
	skin := slices.Clone(pixels)
	slices.SortStableFunc(skin, func(a, b tone.Pixel) int { return cmp.Compare(redness(a), redness(b)) })
	skin = sorted(skin[len(skin)/3:])
	lit := skin[len(skin)*4/10 : len(skin)*9/10+1]
	var y, u, v int
	for _, p := range lit {
		y, u, v = y+int(p.Y), u+int(p.U), v+int(p.V)
	}
	mean := func(sum int) byte { return byte((sum + len(lit)/2) / len(lit)) }
	colour := tone.Pixel{Y: mean(y), U: mean(u), V: mean(v)}
	return Face{head, colour, colour.Tint(), Brightness(skin, 0.9)}
}

// Likeness says how much a pixel looks like this face's skin, in its light or its shade, from 0 to 1.
func (f Face) Likeness(p tone.Pixel) float32 {
	level := float32(max(int(f.Skin.Y)-tone.Black, 8))
	lighter := float32(int(p.Y)-tone.Black) / level
	// Skin has less colour in the shade, and no more where it shines.
	scale := min(0.35+0.65*lighter, 1)
	skinU, skinV := float32(f.Skin.U)-128, float32(f.Skin.V)-128
	u, v := float32(p.U)-128-skinU*scale, float32(p.V)-128-skinV*scale
	tolerated := 30 + 0.22*(skinU*skinU+skinV*skinV) // a square, in levels
	const darkest, dark = 0.45, 0.7
	return min(max(1.5-(u*u+v*v)/tolerated, 0), 1) * min(max((lighter-darkest)/(dark-darkest), 0), 1)
}
