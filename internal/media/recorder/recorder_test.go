package recorder

import (
	"image"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"
	"pgregory.net/rapid"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/audio"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestMain(m *testing.M) {
	Prepare()
	goleak.VerifyTestMain(m)
}

var size = image.Pt(160, 90)

const fps = 20

// record writes three seconds with a flash and a beep at 2.5, of which the middle second never arrives.
func record(t *testing.T) string {
	path := WriteFile(t, t.TempDir()+"/a.mp4", "")
	r := Must(Start(t.Context(), Options{path, size, fps, true}))
	start := time.Now().Add(time.Hour) // so that the real clock fills in nothing
	for block := range 300 {
		at, f, sound := start.Add(time.Duration(block)*10*time.Millisecond), Flat(size, Bars[6]), make([]float32, audio.Block)
		if block >= 250 && block < 270 {
			f, sound = Flat(size, Bars[0]), Tone(audio.Block, 1000, 0.5)
		}
		if block/100 == 1 {
			continue
		}
		Eventually(t, "there is room", func() bool { return r.pool.Held() < waitingFrames && len(r.blocks) < waitingBlocks })
		if block%(100/fps) == 0 {
			r.AddFrame(f, at)
		}
		r.AddSound(sound, at)
	}
	r.Stop()
	<-r.Done
	if r.Err() != nil {
		t.Fatal(r.Err())
	}
	return path
}

func TestWhatIsLostMovesNothingAndACutFilePlays(t *testing.T) {
	path := record(t)
	frames, beeps := ReadBack(t, path, size), Beeps(ReadSound(t, path))
	flash := float64(slices.IndexFunc(frames, Flashing)) / fps
	if len(beeps) != 1 || math.Abs(float64(beeps[0])/audio.Rate-2.5) > 0.03 || math.Abs(flash-2.5) > 0.03 || len(frames) != 3*fps {
		t.Errorf("%d frames, with the flash at %v s and beeps at the samples %v", len(frames), flash, beeps)
	}
	whole, last := Must(os.ReadFile(path)), 0
	for _, tenths := range []int{4, 6, 9} {
		count := len(ReadBack(t, WriteFile(t, path, whole[:len(whole)*tenths/10]), size))
		if count <= last {
			t.Errorf("%d tenths of it have %d frames", tenths, count)
		}
		last = count
	}
}

func TestARecordingThatNeverBeganHasNoFault(t *testing.T) {
	r := Must(Start(t.Context(), Options{WriteFile(t, t.TempDir()+"/a.mp4", ""), size, fps, true}))
	r.Stop()
	<-r.Done
	if r.Err() != nil {
		t.Error(r.Err())
	}
}

// swaying returns someone who sways with a period, in frames, while the light changes.
func swaying(count int, period, dimming float64) (frames []*frame.Frame) {
	wide := Portrait()
	for i := range count {
		f, left := frame.New(size.X, size.Y), 2*int(20+18*math.Sin(2*math.Pi*float64(i)/period))
		f.Scale(wide.Crop(image.Rect(left, 0, left+400, 226)))
		for at, sample := range f.Y.Pix {
			f.Y.Pix[at] = byte(16 + float64(sample-16)*(1-dimming*float64(i)/float64(count)))
		}
		frames = append(frames, f)
	}
	return frames
}

func TestALoopsSeamIsNoLargerThanItsOtherSteps(t *testing.T) {
	dir, frames := t.TempDir(), swaying(127, 37, 0.2)
	Encode(t, frames, "-f", "lavfi", "-i", "sine=217:r=48000", "-shortest", "-qp", "0", "-c:a", "flac", dir+"/in.mkv")
	if err := MakeLoop(t.Context(), dir+"/in.mkv", dir+"/loop.mp4", size, 30); err != nil {
		t.Fatal(err)
	}
	loop := ReadBack(t, dir+"/loop.mp4", size)
	step := func(frames []*frame.Frame, i int) float64 {
		off, _ := Distance(frames[i].Y, frames[(i+1)%len(frames)].Y)
		return off
	}
	var steps, natural []float64
	for i := range loop {
		steps, natural = append(steps, step(loop, i)), append(natural, step(frames, i))
	}
	if cut := step(frames, len(frames)-1); len(loop) < len(frames)/3 || slices.Max(steps) > 1.15*slices.Max(natural) || cut < 2*slices.Max(steps) {
		t.Errorf("%d frames with steps up to %.1f; the movement has %.1f, and a plain cut %.1f", len(loop), slices.Max(steps), slices.Max(natural), cut)
	}
	sound := ReadSound(t, dir+"/loop.mp4")[:len(loop)*audio.Rate/30]
	if seam := slices.Concat(sound[len(sound)-2000:], sound[:2000]); Steepest(seam) > 0.02 || Loudness(seam) < -24 {
		t.Errorf("the sound's seam has a step of %.3f, at %.0f dB", Steepest(seam), Loudness(seam))
	}

	Encode(t, frames[:10], dir+"/short.mkv")
	for name, says := range map[string]string{"short.mkv": "too short", "sound.wav": "only a video"} {
		FlashAndBeep(t, dir+"/sound.wav", 1)
		if !strings.Contains(MakeLoop(t.Context(), dir+"/"+name, dir+"/x.mp4", size, 30).Error(), says) {
			t.Error(name)
		}
	}
}

func TestTheSeamIsWhereTheMovementRepeats(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := seamFinder{fps: 2}
		period := rapid.IntRange(2, 8).Draw(t, "period")
		count := rapid.IntRange(6*period, 120).Draw(t, "count")
		for i := range count {
			s.add(Noise(image.Pt(8, 8), uint64(i%period)))
		}
		if best := Must(s.best()); (best.out-best.in)%period != 0 || best.out+best.blend > count || best.out-best.in < count-period-best.blend {
			t.Fatalf("%+v", best)
		}
	})
}
