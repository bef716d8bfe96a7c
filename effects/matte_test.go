package effects

import (
	"image"
	"image/color"
	"math"
	"slices"
	"testing"

	"github.com/virtualcam/virtualcam/frame"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestTheEdgeMovesByAsMuchAtAnySizeAndRefinement(t *testing.T) {
	for _, size := range []image.Point{small, hd} {
		f := twoColours(size, size.X/2, color.Gray{200}, color.RGBA{90, 50, 40, 255})
		for _, refinement := range []Refinement{RefineFine, RefineCoarse, RefineOff} {
			b, _ := withOracle(vagueEdge(0.5))
			b.Effort.Refinement = refinement
			width := func() float64 { return Mean(Must(b.Mask(f))) / 255 * 1280 }
			usual := width()
			for shift, want := range map[float64]float64{-7: -7, 1: 1, 4: 4, 0: 0, 500: MaxEdgeShift} {
				b.EdgeShift = shift
				if math.Abs(width()-usual-want) > 0.8 {
					t.Errorf("%v, refinement %d: a shift of %g moves it by %.1f", size, refinement, shift, width()-usual)
				}
			}
		}
	}
}

// Painting only the tiles that have changed must give what painting all of them gives.
func TestPaintingLeavesNothingBehind(t *testing.T) {
	wide := Scene(image.Pt(900, 404))
	for _, shift := range []float64{0, -6, 9} {
		b := Background{EdgeShift: shift}
		for i := range 6 {
			mask := Must(b.Mask(wide.Crop(image.Rect(14*i, 0, 14*i+718, 404))))
			whole := matte{shift: shift}
			whole.painted.shape(sizeOf(mask))
			whole.paint(b.matte.refiner.Logits, logitCurve, frame.Plane{})
			if _, off := Distance(mask, whole.painted.alpha); off > 16 {
				t.Fatalf("with a shift of %g, a pixel of frame %d is off by %d", shift, i, off)
			}
		}
	}
}

// withMatting returns a background whose model is a stand-in for Robust Video Matting.
func withMatting(t *testing.T, size image.Point) *Background {
	b := &Background{Effort: Effort{File: WriteFile(t, t.TempDir()+"/rvm.onnx", Recurrent{Width: size.X, Height: size.Y}.Bytes()), Every: 10}}
	t.Cleanup(b.Close)
	return b
}

func TestAMatteIsUsedAsItIsAndItsStateEndsAtACut(t *testing.T) {
	b, f := withMatting(t, small), twoColours(small, 320, color.Black, color.White)
	for y := range small.Y { // a comb of single pixels, far finer than the outline
		copy(f.Y.Row(y)[316:], []byte{235, 16, 126, 16})
	}
	if row := Must(b.Mask(f)).Row(100)[315:321]; !slices.Equal(row, []byte{0, 255, 0, 128, 0, 255}) {
		t.Errorf("the comb comes out as %v", row)
	}
	moved := twoColours(small, 324, color.Black, color.White)
	if trace := Must(b.Mask(moved)).Row(100)[322]; trace < 127 || trace > 128 {
		t.Errorf("the model's memory gives %d, not half", trace)
	}
	if trace := Must(b.Mask(twoColours(small, 320, color.White, color.Black))).Row(100)[322]; trace != 0 {
		t.Errorf("after a cut, %d is left", trace)
	}
}

// The matte is the picture's red. So a white person before a blue wall is known exactly, and their
// soft edge is as blue as it is transparent.
func TestAReplacedEdgeLosesTheRoomsColourAndTakesALittleLight(t *testing.T) {
	soft := twoColours(small, 320, color.RGBA{0, 0, 255, 255}, color.White)
	soft.Crop(image.Rect(314, 0, 320, small.Y)).Fill(color.RGBA{128, 128, 255, 255})
	b, f := withMatting(t, small), Copy(soft)
	if err := b.Replace(f, Flat(small, color.Black)); err != nil {
		t.Fatal(err)
	}
	// Left as it is, the edge would have 64 more of blue than of red.
	picture := f.Image()
	if edge := picture.RGBAAt(316, 100); int(edge.B)-int(edge.R) > 24 || edge.R < 90 || edge.R > 128 {
		t.Errorf("the soft edge is %v", edge)
	}
	if rim, inside := picture.RGBAAt(320, 100), picture.RGBAAt(332, 100); rim.G > 250 || rim.G < 220 || inside.G != 255 {
		t.Errorf("the rim is %v, and further in it is %v", rim, inside)
	}
	Must(b.CutOut(soft))
	if edge := soft.Image().RGBAAt(316, 100); edge.R < 200 {
		t.Errorf("the cut-out's own colour is %v", edge)
	}
}
