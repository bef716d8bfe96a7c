package playback

import (
	"context"
	"image"
	"net/http"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/audio"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestMain(m *testing.M) {
	Prepare()
	goleak.VerifyTestMain(m)
}

var usual = Options{Size: image.Pt(320, 180), Contain: true, FPS: 30}

// decode reads both tracks from a moment on, as fast as they come.
func decode(t *testing.T, path string, from time.Duration) (pictures []*frame.Frame, sound []float32) {
	t.Helper()
	m, err := load(t.Context(), path, frame.NewPool(3), usual)
	if err != nil {
		t.Fatal(err)
	}
	drain(t, m.pictures, from, func(f *frame.Frame) {
		pictures = append(pictures, Copy(f))
		f.Release()
	})
	drain(t, m.sound, from, func(samples []float32) { sound = append(sound, samples...) })
	return pictures, sound
}

func drain[T any](t *testing.T, open opener[T], from time.Duration, each func(T)) {
	t.Helper()
	track := track[T]{open: open, rate: 1, measure: func(T) (int, int) { return 1, 0 }}
	track.deliver = func(_ context.Context, unit T, _ time.Duration) error {
		each(unit)
		return nil
	}
	if _, err := track.run(t.Context(), lap{from: from, looping: func() bool { return false }}); err != nil {
		t.Fatal(err)
	}
}

func TestFlashAndBeepComeTogetherInFilesAsPeopleHaveThem(t *testing.T) {
	const vfr = "select='between(mod(n,30),11,19)+not(mod(n,10))+eq(n,59)'"
	for name, options := range map[string]string{
		"a b:c.mp4": "", "-dash.mov": "", "vp8.webm": "-c:v libvpx", "vp9.webm": "-deadline realtime", "plain.mkv": "-ar 44100 -ac 6", "theora.ogv": "",
		"60.mp4": "-r 60", "24.mp4": "-vf fps=24", "ten bits.mkv": "-pix_fmt yuv420p10le", "odd %d.mkv": "-s 321x181 -pix_fmt yuv444p",
		"variable.mp4": "-vf " + vfr + " -fps_mode vfr", "fragments.mp4": "-movflags frag_keyframe+delay_moov", "no length.mkv": "-live 1",
		"late sound.mkv": "-af atrim=start=0.3", "late picture.mkv": "-vf trim=start=0.3 -fps_mode vfr", "late sound.ts": "-af atrim=start=0.3",
		"gap.mkv": "-af aselect='not(between(t,0.8,1.2))' -c:a flac", "silent.gif": "", "silent.y4m": "", "silent.mjpeg": "", "sound.mp3": "", "sound.ogg": "-vn", "sound.wav": "",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			path := FlashAndBeep(t, t.TempDir()+"/"+name, 2, strings.Fields(options)...)
			for _, from := range []time.Duration{0, 900 * time.Millisecond} {
				if from > 0 && strings.HasSuffix(name, ".ts") {
					continue // it has no index, so ffmpeg goes on from the next keyframe, of which this has none
				}
				pictures, sound := decode(t, path, from)
				if (pictures == nil) != strings.HasPrefix(name, "sound.") || (sound == nil) != strings.HasPrefix(name, "silent.") {
					t.Fatalf("%d pictures and %d samples", len(pictures), len(sound))
				}
				// The last of each is at 1.4 s.
				var times []time.Duration
				if beeps := Beeps(sound); sound != nil {
					times = append(times, from+span(slices.Max(append(beeps, 0)), audio.Rate))
				}
				if pictures != nil {
					flash := 0
					for i := 1; i < len(pictures); i++ {
						if Flashing(pictures[i]) && !Flashing(pictures[i-1]) {
							flash = i
						}
					}
					times = append(times, from+span(flash, usual.FPS))
				}
				if (times[0]-1400*time.Millisecond).Abs() > 50*time.Millisecond || slices.Max(times)-slices.Min(times) > 35*time.Millisecond {
					t.Errorf("from %v, they come at %v", from, times)
				}
			}
		})
	}
}

func TestEveryMomentOfAFileHasAPicture(t *testing.T) {
	for _, name := range []string{"one-frame.mp4", "slows-down.mp4", "browser.webm", "two.gif", "two.webp", "two.jxl"} {
		for _, o := range []Options{{FPS: 10}, {FPS: 30, From: 900 * time.Millisecond}, {FPS: 1}} {
			o.Size = usual.Size
			p, err := Open(t.Context(), Sample(name), o)
			if err != nil {
				t.Errorf("with %+v: %v", o, err)
				continue
			}
			if p.Close(); p.Status().Still {
				t.Errorf("%s does not move", name)
			}
		}
	}
}

func TestAPhonesVideoIsUprightAndColoursAreRight(t *testing.T) {
	dir := t.TempDir()
	for repeats, still := range map[string]bool{"0": true, "1": false} { // a video of one frame is a picture
		path := dir + "/bars" + repeats + ".mp4"
		BarsAs(t, "-vf", "scale=out_color_matrix=bt709,loop="+repeats+":1", "-pix_fmt", "yuv420p", "-colorspace", "bt709", "-qp", "0", path)
		p, bars := Must(Open(t.Context(), path, usual)), frame.New(BarsSize.X, BarsSize.Y)
		bars.Scale(Must(p.Read(t.Context(), frame.NewPool(1))))
		p.Close()
		if p.Status().Still != still {
			t.Errorf("with %s repeats: %+v", repeats, p.Status())
		}
		CheckBars(t, bars, 3)
	}

	// The track's matrix says to turn it clockwise, as a phone's does.
	lying := Flat(usual.Size, Bars[5])
	lying.Crop(image.Rect(160, 0, 320, 180)).Fill(Bars[6])
	Encode(t, []*frame.Frame{lying, lying}, dir+"/phone.mov")
	data := Must(os.ReadFile(dir + "/phone.mov"))
	copy(data[strings.Index(string(data), "tkhd")+44:], "\x00\x00\x00\x00\x00\x01\x00\x00\x00\x00\x00\x00\xff\xff\x00\x00\x00\x00\x00\x00")
	pictures, _ := decode(t, WriteFile(t, dir+"/phone.mov", data), 0)
	if f := pictures[0]; f.Size() != image.Pt(101, 180) || !IsFlat(Part(f, image.Rect(10, 10, 90, 40)), Bars[5]) || !IsFlat(Part(f, image.Rect(10, 60, 90, 90)), Bars[6]) {
		t.Errorf("it is %v, with %v at the top", f.Size(), f.Image().At(20, 20))
	}
}

func TestWhatCannotPlayIsRefusedWithTheReason(t *testing.T) {
	dir, inbox := t.TempDir(), NewInbox(t, func(http.ResponseWriter, *http.Request) {})
	good := Must(os.ReadFile(FlashAndBeep(t, dir+"/good.mkv", 1)))
	FlashAndBeep(t, dir+"/other.ts", 1)
	const unknown = "not a video, a picture or sound in a known format"
	for path, says := range map[string]string{
		dir + "/absent.mp4": "no such file", dir: "it is a folder", NamedPipe(t): "not a regular file", WriteFile(t, dir+"/empty.mp4", ""): "it is empty",
		WriteFile(t, dir+"/words.mp4", "words"): unknown, WriteFile(t, dir+"/bad.png", "\x89PNG\r\n\x1a\nxx"): "unreadable PNG",
		WriteFile(t, dir+"/codec.mkv", strings.Replace(string(good), "V_MPEG4/ISO/AVC", "V_NOBODY/HAS/IT", 1)):                "ffmpeg cannot decode it",
		WriteFile(t, dir+"/list.mp4", "ffconcat version 1.0\nfile good.mkv\n"):                                                unknown,
		WriteFile(t, dir+"/local.m3u8", "#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\nother.ts\n#EXT-X-ENDLIST\n"):           unknown,
		WriteFile(t, dir+"/remote.avi", "#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n"+inbox.URL+"/a.ts\n#EXT-X-ENDLIST\n"): unknown,
	} {
		if p, err := Open(t.Context(), path, usual); err == nil {
			p.Close()
			t.Errorf("%s plays", path)
		} else if !strings.Contains(err.Error(), says) {
			t.Error(err)
		}
	}
	if inbox.Paths() != "" || len(Children(os.Getpid())) > 0 {
		t.Error("asked for", inbox.Paths(), "and left", Children(os.Getpid()))
	}
}

func TestPicturesAndY4MPlayWithoutFFmpeg(t *testing.T) {
	dir := t.TempDir()
	clip, other := FlashAndBeep(t, dir+"/a.y4m", 1, "-r", "10"), FlashAndBeep(t, dir+"/a.mp4", 1)
	for _, name := range []string{"a.png", "a.gif"} {
		Encode(t, []*frame.Frame{Flat(usual.Size, Bars[5])}, dir+"/"+name)
		if p := Must(Open(t.Context(), dir+"/"+name, usual)); !p.Status().Still {
			t.Errorf("%s: %+v", name, p.Status())
		}
	}
	flash, length := slices.IndexFunc(ReadBack(t, clip, usual.Size), Flashing), len(ReadBack(t, clip, usual.Size))
	t.Setenv("PATH", dir)
	if f := Must(Must(Open(t.Context(), dir+"/a.png", usual)).Read(t.Context(), frame.NewPool(1))); !IsFlat(f, Bars[5]) {
		t.Error("the picture is not red")
	}
	if pictures, _ := decode(t, clip, 0); len(pictures) != 3*length || slices.IndexFunc(pictures, Flashing) != 3*flash {
		t.Errorf("%d pictures, with the flash at %d", len(pictures), slices.IndexFunc(pictures, Flashing))
	}
	if _, err := Open(t.Context(), other, usual); err == nil || !strings.Contains(err.Error(), "ffmpeg is not installed") {
		t.Error(err)
	}
}

func TestADecoderThatDiesIsAFailureAndACutFileAnEnd(t *testing.T) {
	path := FlashAndBeep(t, t.TempDir()+"/a.mkv", 60, "-an", "-preset", "ultrafast")
	p := Must(Open(t.Context(), path, usual))
	for pid := range Children(os.Getpid()) {
		_ = syscall.Kill(pid, syscall.SIGKILL)
	}
	p.SetWatched(true)
	Eventually(t, "it has broken off", func() bool { return p.Status().Err != nil })
	p.Close()

	whole := Must(os.ReadFile(path))
	if pictures, _ := decode(t, WriteFile(t, path, whole[:len(whole)/10]), 0); len(pictures) < 30 || len(pictures) > 300 {
		t.Errorf("%d pictures", len(pictures))
	}
}
