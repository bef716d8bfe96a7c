package model

import (
	"image"
	"math"
	"os"
	"testing"

	"github.com/virtualcam/virtualcam/frame"
	. "github.com/virtualcam/virtualcam/internal/testrig"
)

func TestMain(m *testing.M) {
	Prepare()
	os.Exit(m.Run())
}

func run(s *Session, height int) []float32 {
	portrait, small := Portrait(), frame.New(Width, height)
	small.Scale(portrait.Crop(image.Rect(0, 0, 2*Width, 2*height)))
	picture := small.Image()
	for i := range s.Input() {
		s.Input()[i] = float32(picture.Pix[i%(Width*height)*4+i/(Width*height)]) / 255
	}
	return Must(s.Run())
}

func TestBothModelsFindTheFace(t *testing.T) {
	for _, height := range []int{Landscape, Square} {
		s := Must(Open(height))
		person := run(s, height)
		if face, wall := person[60*Width+112], person[20*Width+180]; face < 0.99 || wall > 0.01 {
			t.Errorf("height %d: the face scores %g and the wall %g", height, face, wall)
		}
		s.Close()
	}
}

func TestConversionMatchesAKnownGoodOne(t *testing.T) {
	graph := Must(os.ReadFile(Shared(t, "baseline/selfie_landscape.onnx")))
	ours, known := Must(Open(Landscape)), new(Session)
	defer ours.Close()
	defer known.Close()
	if err := known.open(graph, "t0", "t259", Landscape); err != nil {
		t.Fatal(err)
	}
	want := run(known, Landscape)
	for i, got := range run(ours, Landscape) {
		if !(math.Abs(float64(got-want[i])) < 1e-3) {
			t.Fatalf("pixel %d is %g, not %g", i, got, want[i])
		}
	}
}
