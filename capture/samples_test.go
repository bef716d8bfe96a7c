package capture

import (
	"fmt"
	"image"
	"image/color"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestTheChartHasItsColoursInEachFormatAndColourSpace(t *testing.T) {
	const hd, still = "-vf format=rgb24,scale=1280:720:out_color_matrix=", " -frames:v 1"
	paths := Must(filepath.Glob(Sample("chart*")))
	for name, options := range map[string]string{
		"untagged HD.mp4": hd + "bt709,format=yuv420p,setparams=colorspace=unknown" + still, "untagged HD.ts": hd + "bt709,format=yuv420p,setparams=colorspace=unknown" + still,
		"601 HD.mkv": hd + "bt601,format=yuv420p -colorspace smpte170m -c:v ffv1", "HD.y4m": hd + "bt601,format=yuv420p10le -strict -1", "RGB HD.mov": "-s 1280x720 -pix_fmt rgb24 -c:v png",
		"VP8 HD.webm": hd + "bt601,format=yuv420p,setparams=colorspace=unknown -c:v libvpx -crf 4 -qmax 4", "untagged SD.mp4": "-vf format=rgb24,format=yuv420p",
	} {
		paths = append(paths, filepath.Join(t.TempDir(), name))
		FFmpeg(t, nil, slices.Concat([]string{"-i", Sample("chart.png")}, strings.Fields(options), paths[len(paths)-1:])...)
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			frames, _, err := readAll(t, path, FirstFrame, 1)
			if _, header := Inspect(t.Context(), path); err != nil || header != nil {
				t.Fatal(err, header)
			}
			CheckChart(t, frames[0], 7)
		})
	}
}

// runs returns the lengths of the stretches of like pictures.
func runs(frames []*frame.Frame) (lengths []int) {
	for i, f := range frames {
		if i == 0 || Largest(f, frames[i-1]) > 20 {
			lengths = append(lengths, 0)
		}
		lengths[len(lengths)-1]++
	}
	return lengths
}

func TestAnimationsKeepTheirTimeLapAfterLap(t *testing.T) {
	apng := filepath.Join(t.TempDir(), "two.png")
	FFmpeg(t, nil, "-i", Sample("two.gif"), "-fps_mode", "passthrough", "-f", "apng", apng)
	for _, path := range append(Must(filepath.Glob(Sample("two.*"))), apng) {
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			_, file, err := readAll(t, path, Loop, 1)
			if moving, header := Inspect(t.Context(), path); err != nil || header != nil || !moving {
				t.Fatal(err, header, moving)
			}
			half := int(500 * time.Millisecond / file.Period())
			if frames, _, _ := readAll(t, path, Loop, 6*half); !slices.Equal(runs(frames), slices.Repeat([]int{half}, 6)) {
				t.Errorf("at %v a frame, the pictures last for %v", file.Period(), runs(frames))
			}
		})
	}
}

func TestEachPictureShowsForAsLongAsItsTimeStampSays(t *testing.T) {
	const uneven = "setpts=N*N/10/TB"
	for name, options := range map[string]string{
		"a.mkv": "-c:v ffv1 -vf " + uneven, "a.mp4": "-vf " + uneven + " -bf 0", "a.ts": "-vf " + uneven, "a.webp": "-lossless 1 -c:v libwebp_anim -vf " + uneven,
		"a.gif": "-vf " + uneven + ",split[a][b];[a]palettegen[p];[b][p]paletteuse", "a.apng": "-vf " + uneven,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			frames, file, err := readAll(t, videoFile(t, name, append(strings.Fields(options), "-fps_mode", "passthrough")...), Once, 999)
			if lengths := runs(frames); err != nil || file.Period() != time.Second/30 || len(lengths) != 5 || !slices.Equal(lengths[:4], []int{3, 9, 15, 21}) {
				t.Error(lengths, err)
			}
		})
	}
}

func TestARecordingKeepsItsLengthAtAUsualRate(t *testing.T) {
	for name, want := range map[string]struct{ seconds, rate int }{"browser.webm": {5, 30}, "slows-down.mp4": {6, 30}, "one-frame.mp4": {6, 25}} {
		o := options(t, image.Point{}, 10)
		o.Hold = true
		file, count := Must(OpenFile(t.Context(), Sample(name), Once, o)), 0
		for f, err := file.Read(t.Context()); err == nil; f, err = file.Read(t.Context()) {
			f.Release()
			count++
		}
		frames, seconds := file.Rate()
		if lacking := want.seconds*want.rate - count; lacking < 0 || lacking > 1 || frames != want.rate*seconds || file.Close() != nil {
			t.Errorf("%s gives %d frames at %d/%d", name, count, frames, seconds)
		}
	}
}

func TestALoopTooLargeToKeepGoesOnWithoutAGap(t *testing.T) {
	path := filepath.Join(t.TempDir(), "large.mkv")
	var pictures []*frame.Frame
	for _, c := range Bars[:5] {
		pictures = append(pictures, Flat(small, c))
	}
	Encode(t, pictures, "-vf", "setpts=N*N/30/TB,scale=3000:2400", "-fps_mode", "passthrough", "-preset", "ultrafast", "-colorspace", "smpte170m", path)
	file := Must(OpenFile(t.Context(), path, Loop, options(t, image.Point{}, 30)))
	var corners []*frame.Frame
	for range 37 {
		f := Must(file.Read(t.Context()))
		corners = append(corners, Copy(f.Crop(image.Rectangle{Max: small})))
		f.Release()
	}
	if lengths := runs(corners); file.Close() != nil || len(lengths) < 10 || !slices.Equal(lengths[:4], []int{1, 3, 5, 7}) || !slices.Equal(lengths[:4], lengths[5:9]) {
		t.Error(lengths)
	}
}

func TestInterlacedVideoHasNoCombing(t *testing.T) {
	// combed counts the samples that differ much from those above and below them.
	combed := func(f *frame.Frame) (count int) {
		for y := 1; y < f.Y.Height-1; y++ {
			for x, sample := range f.Y.Row(y) {
				if (int(sample)-int(f.Y.Row(y - 1)[x]))*(int(sample)-int(f.Y.Row(y + 1)[x])) > 100*100 {
					count++
				}
			}
		}
		return count
	}
	paths := []string{Sample("interlaced.ts"), t.TempDir() + "/a.y4m", t.TempDir() + "/a.mkv"}
	FFmpeg(t, nil, "-i", paths[0], paths[1], "-c:v", "ffv1", "-field_order", "tt", paths[2])
	if before := combed(ReadBack(t, paths[0], image.Pt(320, 180))[10]); before < 1000 {
		t.Fatalf("the sample has only %d combed samples", before)
	}
	for _, path := range paths {
		if frames, _, err := readAll(t, path, Once, 99); err != nil || len(frames) != 25 || combed(frames[10]) > 20 {
			t.Errorf("%s: %d frames, %v", path, len(frames), err)
		}
	}
}

func TestTransparentPartsOfAnAnimationAreBlack(t *testing.T) {
	for name, codec := range map[string]string{"a.apng": "apng", "a.webp": "libwebp_anim", "a.mov": "png"} {
		path := videoFile(t, name, "-vf", "format=rgba,geq=r='r(X,Y)':g='g(X,Y)':b='b(X,Y)':a='255*gte(X,32)'", "-c:v", codec)
		frames, _, err := readAll(t, path, Once, 9)
		if err != nil || len(frames) != 5 {
			t.Fatal(name, len(frames), err)
		}
		for i, f := range frames {
			if !IsFlat(Copy(f.Crop(image.Rect(0, 0, 24, 48))), color.Black) || Largest(Copy(f.Crop(image.Rect(40, 0, 64, 48))), Flat(image.Pt(24, 48), Bars[i])) > 8 {
				t.Errorf("%s: frame %d has %v and %v", name, i, f.Image().At(4, 4), f.Image().At(50, 4))
			}
		}
	}
}

func TestAMissingDecoderIsNamedWithItsPackage(t *testing.T) {
	t.Setenv("VIRTUALCAM_PICTURE_LIBRARIES", t.TempDir())
	for name, words := range map[string]string{"chart.heic": "HEIC libheif install", "chart.jxl": "JPEG XL libjxl install", "chart.svg": "SVG librsvg install"} {
		_, _, opening := readAll(t, Sample(name), Once, 1)
		_, inspecting := Inspect(t.Context(), Sample(name))
		for word := range strings.FieldsSeq(words) {
			if !strings.Contains(fmt.Sprint(opening), word) || !strings.Contains(fmt.Sprint(inspecting), word) {
				t.Errorf("%s: %v; %v", name, opening, inspecting)
			}
		}
	}
	if _, _, err := readAll(t, Sample("chart-p3.avif"), Once, 1); err != nil {
		t.Error("ffmpeg does not stand in for AVIF:", err)
	}
	for _, name := range Children(os.Getpid()) {
		t.Error("a process is left:", name)
	}
}
