package testrig

import (
	"image"
	"image/color"

	"github.com/virtualcam/virtualcam/frame"
)

// SkinTones go from pale to dark, as they look in white light.
var SkinTones = []color.RGBA{{235, 196, 176, 255}, {205, 155, 128, 255}, {160, 116, 92, 255}, {112, 80, 66, 255}, {74, 52, 44, 255}}

// Parts of a Sitter, in hundredths.
var (
	Cheek = image.Rect(44, 44, 56, 54)
	Eyes  = image.Rect(44, 34, 56, 38)
	Hair  = image.Rect(40, 12, 60, 22)
)

// Sitter draws a head and shoulders of flat colours before a wall with a grey door, and returns their exact outline too.
func Sitter(skin, shirt, wall color.Color) (*frame.Frame, frame.Plane) {
	f, outline := Flat(image.Pt(640, 360), wall), frame.New(640, 360)
	Part(f, image.Rect(0, 0, 14, 100)).Fill(color.Gray{200})
	for _, part := range []struct {
		image.Rectangle
		color.Color
	}{{image.Rect(40, 12, 60, 66), skin}, {Hair, color.Gray{14}}, {Eyes, color.Gray{24}}, {image.Rect(26, 66, 74, 100), shirt}} {
		Part(f, part.Rectangle).Fill(part.Color)
		Part(outline, part.Rectangle).Y.Scale(frame.Plane{Pix: []byte{255}, Stride: 1, Width: 1, Height: 1})
	}
	small := frame.NewPlane(288, 160)
	small.Scale(outline.Y)
	return f, small
}
