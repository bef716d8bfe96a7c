package daemon

import (
	"image"

	"github.com/virtualcam/virtualcam/frame"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

var (
	size  = image.Pt(320, 180)
	scene = Scene(size)
)

func concealed(f *frame.Frame) bool {
	luma, _ := Distance(f.Y, scene.Y)
	return wallIsGone(f) && Detail(Part(f, Face)) < 1 && luma < 45
}

func wallIsGone(f *frame.Frame) bool { return Detail(Part(f, Wall)) < 2 }
