package render

import (
	"image"
	"log/slog"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/virtualcam/virtualcam/capture"
	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/media/picture"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

// rendered runs a file through with no effect, and returns the output's path.
func rendered(t *testing.T, in, name string, size image.Point) string {
	t.Helper()
	job := Job{In: in, Out: t.TempDir() + "/" + name, Size: size, Settings: config.Defaults(), Log: slog.New(slog.DiscardHandler)}
	job.Settings.Background.Mode = config.ModeOff
	if err := Run(t.Context(), job); err != nil {
		t.Fatal(err)
	}
	return job.Out
}

func TestPictureAndSoundStayTogether(t *testing.T) {
	for name, options := range map[string]string{
		"variable.mp4":   "-vf select='between(mod(n,30),11,19)+not(mod(n,10))+eq(n,59)' -fps_mode vfr",
		"late sound.mkv": "-af atrim=start=0.3", "late sound.ts": "-af atrim=start=0.3", "late picture.mkv": "-vf trim=start=0.3 -fps_mode vfr",
		"gap.mkv": "-af aselect='not(between(t,0.8,1.2))' -c:a flac",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			out := rendered(t, FlashAndBeep(t, t.TempDir()+"/"+name, 2, strings.Fields(options)...), "out.mov", image.Point{})
			pictures := ReadBack(t, out, image.Pt(320, 180))
			flash := time.Duration(30+slices.IndexFunc(pictures[30:], Flashing)) * time.Second / 30
			beep := time.Duration(slices.Max(Beeps(ReadSound(t, out)))) * time.Second / SoundRate
			if len(pictures) < 59 || len(pictures) > 62 || (flash-1400*time.Millisecond).Abs() > 50*time.Millisecond || (flash-beep).Abs() > 35*time.Millisecond {
				t.Errorf("%d pictures, with the second flash at %v and its beep at %v", len(pictures), flash, beep)
			}
		})
	}
}

func TestWhatIsWrittenInHDIsReadBackWithItsColours(t *testing.T) {
	for _, name := range []string{"a.mp4", "a.mkv", "a.webm", "a.avi", "a.y4m", "a.webp"} {
		file := Must(capture.OpenFile(t.Context(), rendered(t, Sample("chart.png"), name, image.Pt(1280, 720)), capture.Once, capture.Options{Pool: frame.NewPool(2), FPS: 30}))
		t.Run(name, func(t *testing.T) { CheckChart(t, Must(file.Read(t.Context())), 7) })
		file.Close()
	}
}

func TestOnePictureWithSoundOrAnAnimatedPNGStillGivesAPicture(t *testing.T) {
	animated := t.TempDir() + "/two.png"
	FFmpeg(t, nil, "-i", Sample("two.gif"), "-f", "apng", animated)
	for _, in := range []string{Sample("one-frame.mp4"), animated} {
		if frames := ReadBack(t, rendered(t, in, "out.png", image.Pt(64, 36)), image.Pt(64, 36)); len(frames) != 1 {
			t.Errorf("%s gives %d pictures", in, len(frames))
		}
	}
}

func TestOfTwinsInAFolderTheCommonFormatIsUsed(t *testing.T) {
	in := t.TempDir()
	for name, sample := range map[string]string{"a.HEIC": "chart.heic", "a.gif": "two.gif", "b.heic": "chart.heic"} {
		WriteFile(t, in+"/"+name, Must(os.ReadFile(Sample(sample))))
	}
	out := rendered(t, in, "out", image.Point{})
	if twin := Must(picture.Decode(Must(os.ReadFile(out + "/a.png")))); twin.Size() != image.Pt(64, 36) {
		t.Errorf("it is %v", twin.Size())
	}
	CheckChart(t, Must(picture.Decode(Must(os.ReadFile(out+"/b.png")))), 7)
}
