package badlink

import (
	"bytes"
	"image"
	"math"
	"os"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/audio"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestMain(m *testing.M) {
	Prepare()
	os.Exit(m.Run())
}

var start = time.Unix(1e9, 0)

const tick = 10 * time.Millisecond

// run passes tiny pictures and a tone over a link for a minute. It tells for each tick whether a new picture came, and
// whether there was sound.
func run(link Link) (fresh, sounding []bool) {
	var picture Picture
	var sound Sound
	f, tone := Flat(image.Pt(2, 2), Bars[0]), Tone(audio.Block, 400, 0.5)
	for at := time.Duration(0); at < time.Minute; at += tick {
		block := slices.Clone(tone)
		sound.Pass(block, link, start.Add(at))
		_, arrived := picture.Pass(f, link, start.Add(at))
		fresh, sounding = append(fresh, arrived), append(sounding, Peak(block) > 0)
	}
	return fresh, sounding
}

func share(all []bool) float64 {
	return float64(len(slices.DeleteFunc(slices.Clone(all), func(b bool) bool { return !b }))) / float64(len(all))
}

func TestEachLevelIsWorseThanTheLast(t *testing.T) {
	scene := Scene(image.Pt(1280, 720))
	rate, heard, off := 30.0, 1.0, 0.0
	for _, name := range []string{"passable", "bad", "severe"} {
		link := Link{Levels[name], 1, start}
		fresh, sounding := run(link)
		shown, _ := new(Picture).Pass(scene, link, start)
		distance, _ := Distance(Part(shown, Face).Y, Part(scene, Face).Y)
		if 100*share(fresh) >= min(rate, float64(link.FPS)+1) || share(sounding) >= heard || share(sounding) < 0.3 || distance <= off || distance > 15 || shown.Size() != scene.Size() {
			t.Errorf("%s: %.1f frames a second, %.2f of the sound, and the face is off by %.1f", name, 100*share(fresh), share(sounding), distance)
		}
		rate, heard, off = 100*share(fresh), share(sounding), distance
	}
}

func TestTheSoundStopsWithThePictureAndASeedRepeatsIt(t *testing.T) {
	link := Link{Quality{Freezes: 12, FreezeSeconds: 1}, 7, start}
	fresh, sounding := run(link)
	const tail = 10 // ticks, in which the last sound dies away
	freezes := 0
	for i := tail; i < len(fresh); i++ {
		if fresh[i] && !sounding[i] || sounding[i] && !slices.Contains(fresh[i-tail:i+1], true) {
			t.Fatalf("at tick %d, the picture moves: %v, and there is sound: %v", i, fresh[i], sounding[i])
		} else if fresh[i-1] && !fresh[i] {
			freezes++
		}
	}
	again, _ := run(link)
	link.Seed++
	if other, _ := run(link); freezes != 12 || !slices.Equal(fresh, again) || slices.Equal(fresh, other) {
		t.Errorf("%d freezes; the same again: %v", freezes, slices.Equal(fresh, again))
	}
}

func TestASingleValueDoesOnlyItsOwn(t *testing.T) {
	fresh, sounding := run(Link{Quality{FPS: 5}, 1, start})
	if math.Abs(100*share(fresh)-5) > 0.3 || share(sounding) != 1 {
		t.Errorf("%.1f frames a second, and %.2f of the sound", 100*share(fresh), share(sounding))
	}
	lost, link := 0.0, Link{Quality{SoundLoss: 0.2}, 1, start}
	for i := range 100000 {
		if link.lost(start.Add(time.Duration(i) * tick)) {
			lost += 1e-5
		}
	}
	scene := Scene(image.Pt(320, 180))
	if shown, _ := new(Picture).Pass(scene, link, start); math.Abs(lost-0.2) > 0.02 || Largest(shown, scene) > 0 {
		t.Errorf("%.3f of the sound is lost, and the picture is off by %d", lost, Largest(shown, scene))
	}
}

func TestLossDoesNotClick(t *testing.T) {
	var s Sound
	tone := Tone(10*audio.Rate, 230, 0.5)
	sound := slices.Clone(tone)
	for i := 0; i < len(sound); i += audio.Block {
		s.Pass(sound[i:i+audio.Block], Link{Levels["severe"], 1, start}, start.Add(time.Duration(i/audio.Block)*tick))
	}
	if Steepest(sound) > 3*Steepest(tone) || slices.Equal(sound, tone) {
		t.Errorf("a step of %.3f, where the tone has %.3f", Steepest(sound), Steepest(tone))
	}
}

func TestNothingShowsOfWhatIsForgottenOrOnceItIsOff(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		size := image.Pt(rapid.IntRange(1, 90).Draw(t, "width"), rapid.IntRange(1, 70).Draw(t, "height"))
		link := Link{Quality{rapid.IntRange(0, 80).Draw(t, "rows"), 2, rapid.Float64Range(0, 1).Draw(t, "blocking"), 60, 30, 0}, rapid.Uint64().Draw(t, "seed"), start}
		now, next := start.Add(time.Duration(rapid.IntRange(0, 5000).Draw(t, "ms"))*time.Millisecond), Noise(size, 3)
		after := func(secret *frame.Frame) []byte {
			var p Picture
			p.Pass(secret, link, start)
			p.Forget()
			shown, _ := p.Pass(next, link, now)
			if off, _ := p.Pass(next, Link{}, now); off != next || shown.Size() != size {
				t.Fatal("it is not off at once, or has another size")
			}
			return shown.Bytes()
		}
		if !bytes.Equal(after(Noise(size, 1)), after(Noise(size, 2))) {
			t.Fatal("the earlier picture shows")
		}
	})
}
