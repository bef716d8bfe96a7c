package picture

import (
	"bytes"
	"image"
	"image/jpeg"
	"testing"

	"pgregory.net/rapid"

	"github.com/virtualcam/virtualcam/frame"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestMain(m *testing.M) {
	Prepare()
	m.Run()
}

// Go's own decoder takes JPEG as full range, as a browser does.
func asABrowserSees(data []byte) *frame.Frame {
	decoded := Must(jpeg.Decode(bytes.NewReader(data)))
	f := frame.New(decoded.Bounds().Dx(), decoded.Bounds().Dy())
	f.SetImage(decoded)
	return f
}

func TestEncodingKeepsColoursAtAnySize(t *testing.T) {
	encoder := Encoder{Longest: 100}
	rapid.Check(t, func(t *rapid.T) {
		size := image.Pt(rapid.IntRange(1, 200).Draw(t, "width"), rapid.IntRange(1, 200).Draw(t, "height"))
		colour := rapid.SampledFrom(Bars).Draw(t, "colour")
		got := asABrowserSees(Must(encoder.Encode(Flat(size, colour))))
		if !IsFlat(got, colour) || max(got.Size().X, got.Size().Y) != min(max(size.X, size.Y), 100) {
			t.Fatalf("%v at %v", got.Image().At(0, 0), got.Size())
		}
		if _, err := encoder.Encode(Noise(size, 1)); err != nil {
			t.Fatal(err)
		}
	})
}

func TestEncodingKeepsThePicture(t *testing.T) {
	view := Scene(image.Pt(640, 360)).Crop(image.Rect(100, 20, 501, 333))
	if mean, _ := Distance(asABrowserSees(Must((&Encoder{Longest: 960}).Encode(view))).Y, view.Y); mean > 3 {
		t.Errorf("off by %.1f levels", mean)
	}
}
