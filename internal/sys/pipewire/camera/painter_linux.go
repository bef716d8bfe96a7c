package camera

// #include "formats.h"
import "C"

import (
	"image"

	"github.com/virtualcam/virtualcam/frame"
)

// An agreement is the pictures that the apps have asked for.
type agreement struct {
	Format uint32 // an spa_video_format
	Size   image.Point
	FPS    float64 // or 0 for any
}

func agreementOf(m C.struct_mode) agreement {
	return agreement{uint32(m.format), image.Pt(int(m.width), int(m.height)), float64(m.fps)}
}

func (a agreement) c() C.struct_mode {
	return C.struct_mode{C.uint32_t(a.Format), C.int(a.Size.X), C.int(a.Size.Y), C.double(a.FPS)}
}

func (m Mode) c() C.struct_mode { return agreement{Size: m.Size, FPS: float64(m.FPS)}.c() }

// bytes returns the size of one picture, or 0 for a format or a size that is not offered.
func (a agreement) bytes() int {
	if frame.CheckSize(a.Size.X, a.Size.Y) != nil {
		return 0
	}
	return int(C.layout_of(a.c()).size)
}

// A painter brings frames to the format, the size and the rate that the apps have asked for.
type painter struct {
	fps    int     // of the frames that it is given
	credit float64 // the frames that are owed to apps which have asked for a lower rate
	fitted *frame.Frame
}

// due is called once for each frame, and reports whether the apps get it.
func (p *painter) due(a agreement) bool {
	share := a.FPS / float64(p.fps)
	if share <= 0 || share >= 1 {
		return true
	}
	p.credit += share
	if p.credit <= 0 {
		return false
	}
	p.credit--
	return true
}

// paint borrows a frame, and crops it if the apps have asked for another shape.
func (p *painter) paint(memory []byte, a agreement, f *frame.Frame) {
	if f.Size() != a.Size || f.Bytes() == nil {
		if p.fitted == nil || p.fitted.Size() != a.Size {
			p.fitted = frame.New(a.Size.X, a.Size.Y)
		}
		p.fitted.Cover(f)
		f = p.fitted
	}
	_ = memory[a.bytes()-1]
	C.convert(a.c(), (*C.uint8_t)(&f.Bytes()[0]), (*C.uint8_t)(&memory[0]))
}
