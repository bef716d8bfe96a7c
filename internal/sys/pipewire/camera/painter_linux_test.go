package camera

import (
	"bytes"
	"image"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/virtualcam/virtualcam/frame"
)

// The offered formats, by their numbers in spa/param/video/raw.h.
const (
	i420 = 2
	yuy2 = 4
	uyvy = 5
	rgba = 11
	bgra = 12
	nv12 = 23
)

func TestAppsGetTheRateThatTheyAskFor(t *testing.T) {
	const seconds = 10
	for _, asked := range []float64{0, 1, 7.5, 15, 24, 30000.0 / 1001, 30, 60} {
		p, sent := painter{fps: 30}, 0
		for i := range seconds * p.fps {
			if p.due(agreement{FPS: asked}) {
				sent++
			} else if i == 0 {
				t.Errorf("an app that asks for %v frames a second has to wait for the first", asked)
			}
		}
		want := seconds * float64(p.fps)
		if asked > 0 {
			want = min(want, seconds*asked)
		}
		if math.Abs(float64(sent)-want) > 1 {
			t.Errorf("an app that asks for %v frames a second gets %d in %d seconds", asked, sent, seconds)
		}
	}
}

func TestAPictureOfAnySizeStaysInItsBuffer(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	source, p := frame.New(64, 36), painter{fps: 30}
	for range 100 {
		size := image.Pt(2+random.IntN(63), 2+random.IntN(35))
		for _, format := range []uint32{i420, yuy2, uyvy, rgba, bgra, nv12} {
			a := agreement{Format: format, Size: size}
			untouched := bytes.Repeat([]byte{0xaa}, a.bytes()+256)
			memory := bytes.Clone(untouched)
			p.paint(memory[:a.bytes()], a, source)
			if memory[0] == untouched[0] || !bytes.Equal(memory[a.bytes():], untouched[a.bytes():]) {
				t.Fatalf("%+v is not painted, or runs over its %d bytes", a, a.bytes())
			}
		}
	}
}
