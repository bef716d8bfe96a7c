package effects

import (
	"image"
	"image/color"
	"slices"
	"testing"

	"github.com/virtualcam/virtualcam/frame"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
	"github.com/virtualcam/virtualcam/internal/video/resample"
)

// presets has the efforts that the program's presets stand for at 30 frames a second.
var presets = map[string]Effort{
	"fast":     {Every: 5, Refinement: RefineCoarse},
	"balanced": {Every: 2, PoseEvery: 15},
	"quality":  {Model: ModelCombined, Every: 1, PoseEvery: 15},
}

// shown returns the share of a part of a mask that shows. The part is in hundredths.
func shown(mask frame.Plane, part image.Rectangle) float64 {
	w, h := mask.Width, mask.Height
	return Mean(resample.View(mask, image.Rect(part.Min.X*w/100, part.Min.Y*h/100, part.Max.X*w/100, part.Max.Y*h/100))) / 255
}

func dimmed(f *frame.Frame, light float64) *frame.Frame {
	f = Copy(f)
	lift(f, f, light)
	return f
}

func TestAMaskNeverOutlivesThePerson(t *testing.T) {
	scene := Scene(small)
	room := Copy(scene)
	room.Crop(image.Rect(0, 0, 448, 360)).Fill(color.RGBA{140, 120, 100, 255})
	for name, effort := range presets {
		for _, light := range []float64{1, 0.2, 0.08} {
			// A lamp or a window leaves the picture no room for gain.
			for _, lamp := range []bool{false, true} {
				b := Background{Effort: effort}
				take := func(f *frame.Frame, seed uint64) frame.Plane {
					f = Grainy(dimmed(f, light), 1, seed)
					if lamp {
						f.Crop(image.Rect(560, 0, 640, 80)).Fill(color.White)
					}
					return Must(b.Mask(f))
				}
				take(scene, 0)
				if shown(take(scene, 1), Face) < 0.9 && (!lamp || light > 0.1) {
					t.Errorf("%s does not find the face at %g of the light, with a lamp %v", name, light, lamp)
				}
				if left := Mean(take(room, 2)); left != 0 || b.Last().Present {
					t.Errorf("%s shows %.1f%% of the empty room at %g of the light, with a lamp %v", name, left/2.55, light, lamp)
				}
			}
		}
	}
}

func TestWhenOneOfTwoIsGoneNothingOfThemStays(t *testing.T) {
	edge := 0.2
	b, _ := withOracle(func(x, y float64) float64 { return vagueEdge(edge)(x, y) })
	f := Flat(hd, color.Gray{20})
	Must(b.Mask(f))
	edge = 0.6
	f.Crop(image.Rect(0, 0, 40, 40)).Fill(color.White) // which has the model run
	if mask := Must(b.Mask(f)); shown(mask, image.Rect(0, 0, 57, 100)) != 0 || shown(mask, image.Rect(63, 0, 100, 100)) != 1 {
		t.Errorf("%.2f of the picture shows", Mean(mask)/255)
	}
}

// The clip goes there and back, for long enough that later surveys count.
func TestTheChairGoesAndStaysGone(t *testing.T) {
	office := ReadBack(t, Shared(t, "data/clips/office-720p.h264"), hd)
	chair, face := image.Rect(79, 84, 94, 100), image.Rect(47, 62, 53, 76)
	b := Background{Effort: Effort{Every: 2, PoseEvery: 3}}
	defer b.Close()
	for i := range 80 {
		n := i % (2 * len(office))
		if mask := Must(b.Mask(office[min(n, 2*len(office)-1-n)])); shown(mask, chair) > 0.01 || shown(mask, face) < 0.99 {
			t.Fatalf("frame %d shows %.2f of the chair and %.2f of the face", i, shown(mask, chair), shown(mask, face))
		}
	}
	if b.finder.verifier.survey.count < 3 {
		t.Errorf("there were only %d surveys", b.finder.verifier.survey.count)
	}
}

func TestEveryoneKeepsTwoPeopleAndTheBagAndNearestOnlyOne(t *testing.T) {
	clip := ReadBack(t, Shared(t, "data/clips/two-people.mp4"), image.Pt(320, 192))
	man, woman, bag := image.Rect(14, 8, 23, 55), image.Rect(66, 22, 78, 50), image.Rect(60, 62, 90, 88)
	for name, effort := range presets {
		everyone, nearest := Background{Effort: effort}, Background{Effort: effort, People: PeopleNearest}
		var first bool
		for i := range 4 * len(clip) {
			n := i % (2 * len(clip))
			f := clip[min(n, 2*len(clip)-1-n)]
			mask := Must(everyone.Mask(f))
			if least := min(shown(mask, man), shown(mask, woman), shown(mask, bag)); least < 0.97 {
				t.Fatalf("%s, frame %d: only %.2f of one of them shows", name, i, least)
			}
			mask = Must(nearest.Mask(f))
			he, she := shown(mask, man), shown(mask, woman)
			first = first || i == 0 && he > she
			if max(he, she) < 0.97 || min(he, she) > 0.01 || first != (he > she) {
				t.Fatalf("%s, frame %d: nearest shows %.2f of the man and %.2f of the woman", name, i, he, she)
			}
		}
	}
}

// The passer-by is the same astronaut at half the size, who walks towards her and stops.
func TestNearestHidesAPasserBy(t *testing.T) {
	scene, passer := Scene(small), frame.New(320, 180)
	Part(scene, image.Rect(70, 0, 100, 100)).Fill(color.Gray{170})
	passer.Scale(scene)
	cutOut := Must(new(Background).Mask(passer))
	for name, effort := range presets {
		everyone, nearest := Background{Effort: effort}, Background{Effort: effort, People: PeopleNearest}
		for i := range 24 {
			at := image.Pt(max(560-12*i, 390), 180)
			f, truth := Paste(scene, passer, cutOut, at)
			face := image.Rect(at.X+130, 240, at.X+155, 280).Intersect(image.Rectangle{Max: small})
			all, one := Must(everyone.Mask(f)), Must(nearest.Mask(f))
			if shown(one, Face) < 0.99 || !face.Empty() && Mean(resample.View(one, face)) > 0 {
				t.Fatalf("%s, frame %d: nearest shows %.2f of her face, and the other's", name, i, shown(one, Face))
			}
			if i == 23 && (Mean(resample.View(truth, face)) < 250 || Mean(resample.View(all, face)) < 240) {
				t.Errorf("%s: everyone shows only %.0f of the passer-by's face", name, Mean(resample.View(all, face)))
			}
		}
	}
}

func TestTheSameFramesGiveTheSameMasks(t *testing.T) {
	one, other := Background{Effort: Effort{PoseEvery: 1}}, Background{Effort: Effort{PoseEvery: 1}}
	wide := Scene(image.Pt(800, 360))
	Must(other.Mask(Noise(small, 1)))
	Must(other.Mask(Scene(small)))
	other.Forget()
	for i := range 14 {
		f := wide.Crop(image.Rectangle{Max: small}.Add(image.Pt(10*i, 0)))
		if !slices.Equal(Must(one.Mask(f)).Pix, Must(other.Mask(f)).Pix) {
			t.Fatalf("frame %d differs", i)
		}
	}
}

func TestInRealTimeNoFrameWaitsForThePoseModel(t *testing.T) {
	b := Background{Effort: Effort{PoseEvery: 1}, RealTime: true}
	Must(b.Mask(Scene(small)))
	stuck := make(chan struct{})
	b.finder.verifier.collect()
	b.finder.verifier.done = stuck
	for range 2 * surveyFrames {
		if mask := Must(b.Mask(Scene(small))); shown(mask, Face) != 1 {
			t.Error("the face is gone")
		}
	}
	close(stuck)
	Must(b.Mask(Scene(small)))
	if b.finder.verifier.done == stuck {
		t.Error("the late verdict was never taken")
	}
	b.Close()
}

func TestNearestKeepsAHandFromTheSideButNoFloatingScrap(t *testing.T) {
	answer, penalty := frame.NewPlane(100, 60), frame.NewPlane(100, 60)
	person, hand, scrap, other := image.Rect(40, 10, 60, 60), image.Rect(92, 30, 100, 40), image.Rect(70, 30, 78, 40), image.Rect(0, 0, 30, 60)
	paint := func(p frame.Plane, r image.Rectangle) {
		for y := r.Min.Y; y < r.Max.Y; y++ {
			copy(p.Row(y)[r.Min.X:], slices.Repeat([]byte{255}, r.Dx()))
		}
	}
	kept := map[image.Rectangle]bool{person: true, hand: true, scrap: false, other: false}
	for r := range kept {
		paint(answer, r)
	}
	paint(penalty, other)
	new(figures).keepOne(answer, penalty)
	for r, want := range kept {
		if got := answer.Row(r.Min.Y)[r.Min.X] > 0; got != want {
			t.Errorf("the figure at %v is kept: %v", r, got)
		}
	}
}
