package model

import (
	"image"
	"image/color"
	"math"
	"testing"

	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

var red = color.RGBA{255, 0, 0, 255}

func openFor(t *testing.T, file []byte, picture image.Point) Model {
	m := Must(Open(WriteFile(t, t.TempDir()+"/own.onnx", file), 1, Sizes{picture, image.Pt(64, 48)}))
	t.Cleanup(m.Close)
	return m
}

func TestRobustVideoMattingKeepsItsStateUntilAReset(t *testing.T) {
	for _, c := range []struct {
		Recurrent
		picture, size image.Point
		ratio         float64
	}{
		{Recurrent{}, image.Pt(320, 180), image.Pt(320, 180), 1},
		{Recurrent{}, image.Pt(1280, 720), image.Pt(1280, 720), 0.375},
		{Recurrent{Width: 96, Height: 54}, image.Pt(1280, 720), image.Pt(96, 54), 1},
	} {
		m := openFor(t, c.Bytes(), c.picture)
		if m.Size() != c.size || !m.Mattes() {
			t.Fatalf("%+v takes %v, and whether it mattes is %v", c, m.Size(), m.Mattes())
		}
		expect := func(picture color.Color, share float64) {
			t.Helper()
			if matte := Must(m.Run(Flat(c.size, picture))); math.Abs(float64(matte.Pix[0])-255*c.ratio*share) > 2 || matte.Width != c.size.X {
				t.Errorf("%+v gives %d in a matte %d wide, not %.0f", c, matte.Pix[0], matte.Width, 255*c.ratio*share)
			}
		}
		expect(color.Black, 0)
		expect(red, 1)
		expect(color.Black, 0.5)
		expect(color.Black, 0.25)
		m.Reset()
		expect(color.Black, 0)
		expect(red, 1)
	}
}

func TestOnlyMODNetIsGivenThePictureFromMinusOne(t *testing.T) {
	for _, c := range []struct {
		weights, bias string
		size          image.Point
		black         byte
	}{
		{"lr_branch.conv_lr16x.layers.0.weight", "hr_branch.tohr_enc2x.layers.0.bias", image.Pt(896, 512), 0},
		{"batch_size", "height width", image.Pt(896, 512), 0},
		{"weights", "bias", image.Pt(64, 48), 128},
	} {
		m := openFor(t, Signed(c.weights, c.bias), image.Pt(1280, 720))
		if m.Size() != c.size || m.Mattes() != (c.black == 0) {
			t.Fatalf("%+v takes %v, and whether it mattes is %v", c, m.Size(), m.Mattes())
		}
		black := Must(m.Run(Flat(c.size, color.Black))).Pix[0]
		if full := Must(m.Run(Flat(c.size, red))).Pix[0]; black != c.black || full < 253 {
			t.Errorf("%+v gives %d for black and %d for red", c, black, full)
		}
	}
}

func TestFittedSizesStayWithinTheLimits(t *testing.T) {
	for size, want := range map[image.Point]image.Point{{3840, 2160}: {896, 512}, {48, 32}: {32, 32}, {4096, 32}: {2048, 32}, {1, 1}: {32, 32}} {
		if got := fitted(size, 512, 32); got != want {
			t.Errorf("%v becomes %v, not %v", size, got, want)
		}
	}
}
