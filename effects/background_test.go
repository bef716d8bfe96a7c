package effects

import (
	"errors"
	"image"
	"image/color"
	"math"
	"os"
	"testing"

	"pgregory.net/rapid"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/model"
	. "github.com/virtualcam/virtualcam/internal/testrig"
)

func TestMain(m *testing.M) {
	Prepare()
	os.Exit(m.Run())
}

// An oracle answers with a function of the place in the picture, each way from 0 to 1.
type oracle struct {
	input  []float32
	answer func(x, y float64) float64
	err    error
}

func (o *oracle) Input() []float32 { return o.input }
func (o *oracle) Close()           {}

func (o *oracle) Run() ([]float32, error) {
	out := make([]float32, model.Width*model.Landscape)
	for i := range out {
		out[i] = float32(o.answer((float64(i%model.Width)+0.5)/model.Width, (float64(i/model.Width)+0.5)/model.Landscape))
	}
	return out, o.err
}

func withOracle(answer func(x, y float64) float64) (*Background, *oracle) {
	o := &oracle{input: make([]float32, 3*model.Width*model.Landscape), answer: answer}
	return &Background{Model: ModelLandscape, segmenter: o, height: model.Landscape}, o
}

// vagueEdge is a person right of an edge, as unsharp as the real models give it.
func vagueEdge(edge float64) func(x, y float64) float64 {
	return func(x, _ float64) float64 { return clamp(0.5+(x-edge)*model.Width/3, 0, 1) }
}

func twoColours(size image.Point, edge int, left, right color.Color) *frame.Frame {
	f := Flat(size, left)
	f.Crop(image.Rect(edge, 0, size.X, size.Y)).Fill(right)
	return f
}

var hd = image.Pt(1280, 720)

func TestBothModelsKeepTheFaceAndHideTheWall(t *testing.T) {
	for _, m := range []Model{ModelLandscape, ModelSquare} {
		b, scene := &Background{Model: m}, Scene(hd)
		blurred, replaced := Copy(scene), Copy(scene)
		if err := errors.Join(b.Blur(blurred, 0), b.Replace(replaced, Flat(hd, Bars[3]))); err != nil {
			t.Fatal(err)
		}
		if Largest(Part(blurred, Face), Part(scene, Face)) != 0 || Largest(Part(replaced, Face), Part(scene, Face)) != 0 {
			t.Errorf("model %d: the face has changed", m)
		}
		if detail := Detail(Part(blurred, Wall)); detail > 0.5 || !IsFlat(Part(replaced, Wall), Bars[3]) {
			t.Errorf("model %d: the wall shows, with detail %.2f", m, detail)
		}
		soft := 0
		for _, alpha := range Must(b.Mask(scene)).Pix {
			if alpha > 20 && alpha < 235 {
				soft++
			}
		}
		if soft < 2000 || soft > 40000 {
			t.Errorf("model %d: %d pixels of the mask are soft", m, soft)
		}
		b.Close()
	}
}

func TestMaskSnapsToThePicturesEdge(t *testing.T) {
	// The last pair has one brightness, so only colour tells them apart.
	for _, colours := range [][2]color.Color{{color.Black, color.White}, {color.RGBA{60, 140, 120, 255}, color.RGBA{200, 75, 85, 255}}} {
		for _, miss := range []int{-2, 2} {
			b, _ := withOracle(vagueEdge(float64(642+miss) / 1280))
			row := Must(b.Mask(twoColours(hd, 642, colours[0], colours[1]))).Row(360)
			if row[641] > 64 || row[642] < 191 {
				t.Errorf("%v with the model %d pixels off: %v", colours, miss, row[634:650])
			}
		}
	}
}

func TestBlurLeavesNoHalo(t *testing.T) {
	wall := color.RGBA{20, 30, 60, 255}
	for _, strength := range []float64{0, 0.1, 0.5, 1} {
		b, _ := withOracle(vagueEdge(0.5))
		f := twoColours(hd, 640, wall, color.RGBA{255, 240, 160, 255})
		if err := b.Blur(f, strength); err != nil {
			t.Fatal(err)
		}
		if beside := f.Crop(image.Rect(0, 0, 638, 720)); !IsFlat(beside, wall) {
			t.Errorf("at strength %g the wall is off by %d", strength, Largest(beside, Flat(beside.Size(), wall)))
		}
	}
}

func TestBlurLooksTheSameAtAnyResolution(t *testing.T) {
	// spread is the width over which a blurred edge rises, as a share of the picture's height.
	spread := func(size image.Point, strength float64) (share float64) {
		b, _ := withOracle(func(_, _ float64) float64 { return 0 })
		f := twoColours(size, size.X/2, color.Black, color.White)
		if err := b.Blur(f, strength); err != nil {
			t.Fatal(err)
		}
		for _, luma := range f.Y.Row(size.Y / 2) {
			share += min(float64(luma)-16, 235-float64(luma)) / 219 / float64(size.Y)
		}
		return share
	}
	weaker := 0.0
	for _, strength := range []float64{0, 0.1, 0.3, 0.5, 0.75, 1} {
		want := spread(hd, strength)
		if want <= weaker*1.1 {
			t.Errorf("strength %g spreads by %.4f, after %.4f", strength, want, weaker)
		}
		weaker = want
		for _, size := range []image.Point{{640, 360}, {640, 480}, {1920, 1080}, {3840, 2160}} {
			if got := spread(size, strength); math.Abs(got/want-1) > 0.1 {
				t.Errorf("strength %g at %v spreads by %.4f, not %.4f", strength, size, got, want)
			}
		}
	}
}

func TestAFailingModelConcealsEverything(t *testing.T) {
	for name, spoil := range map[string]func(*oracle){
		"an error":     func(o *oracle) { o.err = errors.New("broken") },
		"not a number": func(o *oracle) { o.answer = func(_, _ float64) float64 { return math.NaN() } },
	} {
		b, o := withOracle(func(_, _ float64) float64 { return 1 })
		spoil(o)
		blurred, replaced := Scene(hd), Scene(hd)
		for _, err := range []error{b.Blur(blurred, 0), b.Replace(replaced, Flat(hd, color.Black))} {
			if !errors.Is(err, o.err) {
				t.Errorf("%s: got %v", name, err)
			}
		}
		if Detail(Part(blurred, Wall)) > 0.5 || Detail(Part(replaced, Wall)) > 0.5 {
			t.Errorf("%s: the wall shows", name)
		}
	}
}

func TestMaskIsSmoothedOnlyWhereThePictureIsStill(t *testing.T) {
	b, o := withOracle(func(_, _ float64) float64 { return 0 })
	Must(b.Mask(Flat(hd, color.Black)))
	o.answer = func(_, _ float64) float64 { return 0.8 }
	moved := twoColours(hd, 640, color.Black, color.White)
	if row := Must(b.Mask(moved)).Row(0); row[100] != 0 || row[1200] != 255 {
		t.Errorf("one frame's jump gave %d where it is still, and %d where it moved", row[100], row[1200])
	}
	b.Forget()
	if row := Must(b.Mask(moved)).Row(0); row[100] != 255 {
		t.Error("the last frame was not forgotten")
	}
}

func TestAnySizeWorks(t *testing.T) {
	b, _ := withOracle(func(_, _ float64) float64 { return 0 })
	rapid.Check(t, func(t *rapid.T) {
		size := image.Pt(rapid.IntRange(1, 5000).Draw(t, "width"), rapid.IntRange(1, 150).Draw(t, "height"))
		if rapid.Bool().Draw(t, "upright") {
			size = image.Pt(size.Y, size.X)
		}
		f := Flat(size, Bars[8])
		if err := b.Blur(f, rapid.Float64Range(0, 1).Draw(t, "strength")); err != nil || !IsFlat(f, Bars[8]) {
			t.Fatalf("a flat picture is off by %d: %v", Largest(f, Flat(size, Bars[8])), err)
		}
	})
}
