package model

import (
	"image"
	"image/color"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestMain(m *testing.M) {
	Prepare()
	os.Exit(m.Run())
}

var preferred = Sizes{image.Pt(1280, 720), image.Pt(64, 48)}

func TestBothModelsFindTheFace(t *testing.T) {
	for _, m := range []*BuiltIn{Landscape(), Square(image.Pt(288, 160))} {
		person := m.Run(Scene(m.Size()))
		at := func(x, y int) byte { return person.Row(y * m.Size().Y / 100)[x*m.Size().X/100] }
		if face, wall := at(44, 44), at(85, 15); face < 253 || wall > 2 {
			t.Errorf("at %v the face scores %d and the wall %d", m.Size(), face, wall)
		}
	}
}

func TestLandscapeMatchesAKnownGoodConversionOnONNXRuntime(t *testing.T) {
	known := Must(Open(Shared(t, "baseline/selfie_landscape.onnx"), 2, preferred))
	defer known.Close()
	f := Scene(known.Size())
	if _, off := Distance(Landscape().Run(f), Must(known.Run(f))); off > 1 {
		t.Errorf("they differ by %d", off)
	}
}

func TestOwnModelsOfEachLayout(t *testing.T) {
	for _, c := range []struct {
		OwnModel
		size image.Point
	}{
		{Planar(33, 17), image.Pt(33, 17)},
		{OwnModel{In: []int{1, 20, 40, 3}, Out: []int{1, 20, 40, 1}}, image.Pt(40, 20)},
		{OwnModel{In: []int{1, 20, 40, 3}, Out: []int{1, 20, 40, 2}}, image.Pt(40, 20)},
		{OwnModel{In: []int{1, 3, 20, 40}, Out: []int{1, 2, 20, 40}}, image.Pt(40, 20)},
		{OwnModel{In: []int{-1, 3, -1, -1}, Out: []int{-1, -1, -1}}, preferred.Thumbnail},
	} {
		m := Must(Open(WriteFile(t, t.TempDir()+"/own.onnx", c.Bytes()), 1, preferred))
		f := Flat(m.Size(), color.RGBA{0, 0, 200, 255})
		f.Crop(image.Rect(0, 0, 10, 6)).Fill(color.RGBA{200, 0, 0, 255})
		got := Must(m.Run(f))
		if m.Size() != c.size || got.Row(5)[9] != 255 || got.Row(5)[10] != 0 || got.Row(6)[9] != 0 {
			t.Errorf("%v takes %v, and gives %v", c, m.Size(), got.Row(5))
		}
		m.Close()
	}
}

func TestOwnModelsThatCannotBeUsed(t *testing.T) {
	dir := t.TempDir()
	huge := WriteFile(t, dir+"/huge", "")
	if err := os.Truncate(huge, maxFile+1); err != nil {
		t.Fatal(err)
	}
	usual := Planar(32, 32)
	for says, path := range map[string]string{
		"no such file": dir + "/absent", "not a regular file": NamedPipe(t), "limit of 256 MiB": huge,
		"it is empty": WriteFile(t, dir+"/empty", ""), "not an ONNX model": "square.tflite",
		`input "picture" is 1×1×32×32; it must be 1×3×H×W`: WriteFile(t, dir+"/grey", OwnModel{In: usual.Out, Out: usual.Out}.Bytes()),
		"but not the output r3o":                           WriteFile(t, dir+"/partial", Recurrent{Without: "r3o"}.Bytes()),
		"is 2×3×32×32":                                     WriteFile(t, dir+"/batch", OwnModel{In: []int{2, 3, 32, 32}, Out: []int{2, 1, 32, 32}}.Bytes()),
		"is 1×4×32×32; it must be 1×H":                     WriteFile(t, dir+"/classes", OwnModel{In: usual.In, Out: []int{1, 4, 32, 32}}.Bytes()),
		"from 16 to 2048":                                  WriteFile(t, dir+"/large", Planar(100000, 100000).Bytes()),
		"has the value 127.5":                              WriteFile(t, dir+"/levels", OwnModel{In: usual.In, Out: usual.Out, Gain: 255}.Bytes()),
		"has the value NaN":                                WriteFile(t, dir+"/nan", OwnModel{In: usual.In, Out: []int{1, 2, 32, 32}, Gain: float32(math.NaN())}.Bytes()),
	} {
		if _, err := Open(path, 1, preferred); err == nil || !strings.Contains(err.Error(), says) || !strings.Contains(err.Error(), path) {
			t.Errorf("got %v, and not %q", err, says)
		}
	}
}

func BenchmarkAgainstONNXRuntime(b *testing.B) {
	known := Must(Open(Shared(b, "baseline/selfie_landscape.onnx"), 1, preferred)).(*onnxModel)
	defer known.Close()
	ours, f := Landscape(), Scene(known.Size())
	Must(known.Run(f))
	var ratios []float64
	for b.Loop() { // by turns, so that both meet the same machine
		start := time.Now()
		ours.Run(f)
		between := time.Now()
		if err := known.infer(); err != nil {
			b.Fatal(err)
		}
		ratios = append(ratios, between.Sub(start).Seconds()/time.Since(between).Seconds())
	}
	slices.Sort(ratios)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(ratios[len(ratios)/2], "ours/onnxruntime")
}
