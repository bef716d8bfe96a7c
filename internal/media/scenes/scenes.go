// Package scenes has the backgrounds that come with Virtual Cam: rendered rooms, and formulas, which add nothing to the
// program's size.
package scenes

import (
	"fmt"
	"image"
	"image/color"
	"math"
	"strings"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/video/ease"
)

// Prefix begins a scene's name where a file's path could stand.
const Prefix = "builtin:"

// A Scene is one background. Users' settings hold its name, so none may be renamed or removed.
type Scene struct {
	Name string
	// column returns the colours down the picture at x. y runs from 0 at the top to 1, and x,
	// in the same unit, from -8/9 to 8/9. It is nil for a room.
	column func(x float64) func(y float64) rgb
}

// All lists the scenes.
var All = []Scene{
	{"office", nil}, {"study", nil}, {"lounge", nil},
	{"studio", studio}, {"slats", slats}, {"hills", hills}, {"dusk", dusk}, {"lights", lights}, {"aurora", aurora},
}

// Is reports whether a background is written as a scene, be there one of that name or not.
func Is(file string) bool { return strings.HasPrefix(strings.ToLower(file), Prefix) }

// Find returns the scene that a background such as "builtin:dusk" names.
func Find(file string) (Scene, error) {
	var names []string
	for _, s := range All {
		if strings.EqualFold(s.File(), file) {
			return s, nil
		}
		names = append(names, s.File())
	}
	return Scene{}, fmt.Errorf("the built-in backgrounds are %s", strings.Join(names, ", "))
}

// File returns the scene as the settings name it.
func (s Scene) File() string { return Prefix + s.Name }

// Title returns the scene's name for a menu.
func (s Scene) Title() string { return strings.ToUpper(s.Name[:1]) + s.Name[1:] }

// Picture returns a 16:9 picture that covers a size, or that is 1080 high if that is less. It belongs to no pool.
func (s Scene) Picture(cover image.Point) *frame.Frame {
	height := 1080
	if cover != (image.Point{}) {
		height = min(height, max(cover.Y, (cover.X*9+15)/16))
	}
	f := frame.New((height*16+8)/9, height)
	if s.column == nil {
		f.Scale(room(s.Name))
	} else {
		f.SetImage(s.draw(f.Size()))
	}
	return f
}

func (s Scene) draw(size image.Point) *image.RGBA {
	picture, height := image.NewRGBA(image.Rectangle{Max: size}), size.Y
	for px := range picture.Rect.Dx() {
		colourAt := s.column((float64(px)+0.5)/float64(height) - 8.0/9)
		for py := range height {
			c := colourAt((float64(py) + 0.5) / float64(height))
			// Dither keeps a slow gradient from showing bands.
			grain := float64((px*3+py*5)%8) / 8
			level := func(v float64) byte { return byte(min(max(v+grain, 0), 255)) }
			picture.SetRGBA(px, py, color.RGBA{level(c.r), level(c.g), level(c.b), 0xff})
		}
	}
	return picture
}

type rgb struct{ r, g, b float64 }

func hex(n int) rgb { return rgb{float64(n >> 16), float64(n >> 8 & 0xff), float64(n & 0xff)} }

func (c rgb) mix(with rgb, share float64) rgb {
	return rgb{c.r + (with.r-c.r)*share, c.g + (with.g-c.g)*share, c.b + (with.b-c.b)*share}
}

// glow falls from 1 at the centre to 0 at the radius.
func glow(dx, dy, radius float64) float64 {
	t := max(1-(dx*dx+dy*dy)/(radius*radius), 0)
	return t * t * t
}

// scatter gives each whole number a fixed value from 0 to 1.
func scatter(n int) float64 {
	h := uint32(n) * 0x9e3779b1
	h = (h ^ h>>15) * 0x85ebca6b
	return float64(h^h>>13) / (1 << 32)
}

// rough is a line that wanders around 0, with detail at so many scales.
func rough(x float64, seed, scales int) (sum float64) {
	for size := 1.0; scales > 0; scales, size, x = scales-1, size/2.2, 2*x+0.37 {
		cell := math.Floor(x)
		a, b := scatter(int(cell)+977*seed+131*scales), scatter(int(cell)+1+977*seed+131*scales)
		sum += size * (a + (b-a)*ease.Ramp(0, 1, x-cell) - 0.5)
	}
	return sum
}
