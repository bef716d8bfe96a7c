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
	"github.com/virtualcam/virtualcam/internal/segment/model"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestMain(m *testing.M) {
	Prepare()
	os.Exit(m.Run())
}

// An oracle answers with a function of the place in the picture, each way from 0 to 1.
type oracle struct {
	answer func(x, y float64) float64
	err    error
	runs   int
}

func (o *oracle) Size() image.Point { return image.Pt(288, 160) }
func (o *oracle) Close()            {}
func (o *oracle) Reset()            {}
func (o *oracle) Mattes() bool      { return false }

func (o *oracle) Run(f *frame.Frame) (frame.Plane, error) {
	o.runs++
	out := frame.NewPlane(f.Y.Width, f.Y.Height)
	for i := range out.Pix {
		out.Pix[i] = byte(0.5 + 255*o.answer((float64(i%out.Width)+0.5)/float64(out.Width), (float64(i/out.Width)+0.5)/float64(out.Height)))
	}
	return out, o.err
}

func withOracle(answer func(x, y float64) float64) (*Background, *oracle) {
	b, o := &Background{Effort: Effort{File: "oracle"}}, &oracle{answer: answer}
	b.own.open = func(string, int, model.Sizes) (model.Model, error) { return o, nil }
	return b, o
}

// vagueEdge is a person right of an edge, as unsharp as the real models give it.
func vagueEdge(edge float64) func(x, y float64) float64 {
	return func(x, _ float64) float64 { return clamp(0.5+(x-edge)*256/3, 0, 1) }
}

func twoColours(size image.Point, edge int, left, right color.Color) *frame.Frame {
	f := Flat(size, left)
	f.Crop(image.Rect(edge, 0, size.X, size.Y)).Fill(right)
	return f
}

var hd = image.Pt(1280, 720)

func TestEachModelKeepsTheFaceAndHidesTheWall(t *testing.T) {
	for _, m := range []Model{ModelLandscape, ModelSquare, ModelCombined} {
		b, scene := &Background{Effort: Effort{Model: m, Refinement: Refinement(m)}}, Scene(hd)
		blurred, replaced := Copy(scene), Copy(scene)
		if err := errors.Join(b.Blur(blurred, 0), b.Replace(replaced, Flat(hd, Bars[3]))); err != nil {
			t.Fatal(err)
		}
		// A corner of Face touches the outline, where the edge is soft and takes the new background's light.
		if face := Face.Inset(2); Largest(Part(blurred, face), Part(scene, face)) != 0 || Largest(Part(replaced, face), Part(scene, face)) != 0 {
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

func TestHairThatTheModelMissesDoesNotGlowButAPatternedWallStays(t *testing.T) {
	dark, light := color.RGBA{20, 30, 60, 255}, color.RGBA{255, 240, 160, 255}
	beside := image.Rect(560, 0, 620, 720)
	blurred := func(f *frame.Frame) *frame.Frame {
		b, _ := withOracle(vagueEdge(0.5))
		if err := b.Blur(f, 0); err != nil {
			t.Fatal(err)
		}
		return f.Crop(beside)
	}
	hair, shelves := twoColours(hd, 640, dark, light), twoColours(hd, 640, dark, light)
	hair.Crop(image.Rect(600, 300, 640, 310)).Fill(light)
	if f := blurred(hair); !IsFlat(f, dark) {
		t.Errorf("the wall is off by %d", Largest(f, Flat(f.Size(), dark)))
	}
	for y := 0; y < hd.Y; y += 120 {
		shelves.Crop(image.Rect(0, y, 640, y+60)).Fill(light)
	}
	far := shelves.Crop(beside.Sub(image.Pt(400, 0)))
	if off := Largest(blurred(shelves), far); off > 3 {
		t.Errorf("shelves beside the person are off by %d from those far away", off)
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
	b, o := withOracle(func(_, _ float64) float64 { return 1 })
	Must(b.Mask(Flat(hd, color.White)))
	o.err = errors.New("broken")
	blurred, replaced := Scene(hd), Scene(hd)
	for _, err := range []error{b.Blur(blurred, 0), b.Replace(replaced, Flat(hd, color.Black))} {
		if !errors.Is(err, o.err) {
			t.Errorf("got %v", err)
		}
	}
	if Detail(Part(blurred, Wall)) > 0.5 || Detail(Part(replaced, Wall)) > 0.5 {
		t.Error("the wall shows")
	}
	o.err = nil
	if mask := Must(b.Mask(Scene(hd))); Mean(mask) != 255 {
		t.Error("the person does not come back at once")
	}
}

func TestStrayPatchesGoAndAHandStays(t *testing.T) {
	b, _ := withOracle(func(x, y float64) float64 {
		switch {
		case x > 0.5, x > 0.05 && x < 0.15 && y > 0.7: // a person and a hand
			return 1
		case x > 0.2 && x < 0.4 && y < 0.4: // something doubtful
			return 0.8
		case x > 0.3 && x < 0.315 && y > 0.8 && y < 0.83: // a speck
			return 1
		}
		return 0
	})
	mask := Must(b.Mask(Flat(hd, color.White)))
	between := frame.Plane{Pix: mask.Pix[230:], Stride: hd.X, Width: 370, Height: hd.Y}
	if Mean(between) != 0 || mask.Row(650)[130] != 255 || mask.Row(650)[1000] != 255 || !b.Last().Present {
		t.Errorf("%.2f shows between a hand of %d and a person of %d", Mean(between), mask.Row(650)[130], mask.Row(650)[1000])
	}
}

// These parts of a real office have a desk, a chair and a curtain that one model or the other
// takes for a person.
func TestAnEmptyRoomIsAllBackground(t *testing.T) {
	office := ReadBack(t, Shared(t, "data/clips/office-720p.h264"), hd)[0]
	for _, part := range []image.Rectangle{image.Rect(0, 150, 430, 700), image.Rect(900, 300, 1280, 720), image.Rect(300, 0, 1280, 280), image.Rect(980, 200, 1280, 400)} {
		room := frame.New(640, 360)
		room.Scale(office.Crop(part))
		for _, m := range []Model{ModelSquare, ModelLandscape, ModelCombined} {
			b := Background{Effort: Effort{Model: m}}
			if shown := Mean(Must(b.Mask(room))); shown != 0 || b.Last().Present {
				t.Errorf("model %d shows %.1f%% of %v", m, shown/2.55, part)
			}
		}
	}
}

func TestSomeoneSmallIsFound(t *testing.T) {
	office := ReadBack(t, Shared(t, "data/clips/office-720p.h264"), hd)[0]
	f := Flat(hd, color.RGBA{128, 120, 112, 255})
	f.Crop(image.Rect(600, 360, 1240, 720)).Scale(office)
	for _, m := range []Model{ModelSquare, ModelLandscape, ModelCombined} {
		b := Background{Effort: Effort{Model: m}}
		if mask := Must(b.Mask(f)); mask.Row(620)[940] != 255 || Mean(mask) > 255*0.06 || !b.Last().Present {
			t.Errorf("model %d gives the face %d, and shows %.1f%%", m, mask.Row(620)[940], Mean(mask)/2.55)
		}
	}
}

func TestAnySizeWorks(t *testing.T) {
	var b Background
	rapid.Check(t, func(t *rapid.T) {
		size := image.Pt(rapid.IntRange(1, 5000).Draw(t, "width"), rapid.IntRange(1, 150).Draw(t, "height"))
		if rapid.Bool().Draw(t, "upright") {
			size = image.Pt(size.Y, size.X)
		}
		b.Effort = Effort{Model: Model(rapid.IntRange(0, 2).Draw(t, "model")), Refinement: Refinement(rapid.IntRange(0, 2).Draw(t, "refinement"))}
		f := Flat(size, Bars[8])
		if err := b.Blur(f, rapid.Float64Range(0, 1).Draw(t, "strength")); err != nil || !IsFlat(f, Bars[8]) {
			t.Fatalf("a flat picture is off by %d: %v", Largest(f, Flat(size, Bars[8])), err)
		}
	})
}
