package figures

import (
	"cmp"
	"fmt"
	"image"
	"image/color"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/virtualcam/virtualcam/effects"
	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/media/picture"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
	"github.com/virtualcam/virtualcam/internal/video/face"
	"github.com/virtualcam/virtualcam/internal/video/tone"
)

func BenchmarkCostOfLooks(b *testing.B) {
	type look struct {
		name     string
		settings []string
		clip     string // if not the usual one
	}
	together := []look{
		{"zoom", []string{"camera.zoom=1.3"}, ""},
		{"face light", []string{"camera.face_light=0.7"}, ""},
		{"colour", []string{"camera.auto_white_balance=true", "camera.warmth=0.2", "camera.contrast=0.3", "camera.saturation=0.2"}, ""},
		{"noise reduction", []string{"camera.denoise=true"}, ""},
		{"a name tag", []string{"name_tag.name=Virtual Cam", "name_tag.second_line=A second line", "name_tag.logo=" + PortraitFile()}, ""},
	}
	all := look{name: "all five"}
	for _, l := range together {
		all.settings = append(all.settings, l.settings...)
	}
	clip := anyClip(b, hd)
	video := []string{"background.mode=video", "background.file=" + clip}
	looks := append(slices.Clone(together), all, look{"touch-up", []string{"camera.touch_up=1"}, ""}, look{"follow", []string{"camera.follow=true"}, ""},
		look{"a video background", video, ""}, look{"that, softened", append(video, "background.soften=0.5"), ""},
		look{"all five, and a camera that sends 1080p for the zoom", append(all.settings, "output.width=1280", "output.height=720"), anyClip(b, image.Pt(1920, 1080))})
	timeOf := func(clip string, settings []string) float64 {
		command := renderCommand(b, clip, config.PresetBalanced)
		for _, setting := range settings {
			command.Args = append(command.Args, "--set", setting)
		}
		milliseconds, _ := measure(b, command, hd)
		return milliseconds
	}
	ratios := make([][]float64, len(looks))
	for range *rounds {
		plain := timeOf(clip, nil)
		for i, l := range looks {
			ratios[i] = append(ratios[i], timeOf(cmp.Or(l.clip, clip), l.settings)/plain)
		}
	}
	for i, l := range looks {
		figure := fmt.Sprintf("with %s, balanced takes %.2f times its plain CPU time; from %.2f to %.2f", l.name, median(ratios[i]), slices.Min(ratios[i]), slices.Max(ratios[i]))
		if l.name == all.name {
			report(median(ratios[i]) <= 1.6, "%s (target: at most 1.6)", figure)
		} else {
			fmt.Printf("%12s%s\n", "", figure)
		}
	}
	b.ReportMetric(0, "ns/op")
}

// newPlainCamera leaves the background as it is.
func newPlainCamera(change func(*config.Camera)) *camera {
	c := newCamera(config.PresetBalanced)
	c.settings.Background.Mode = config.ModeOff
	change(&c.settings.Camera)
	return c
}

// BenchmarkLowLight dims recordings of real calls, adds a sensor's noise, and compares with the dim frames without it.
func BenchmarkLowLight(b *testing.B) {
	const deviation, share, settling = 5, 0.35, 10
	for _, sent := range []struct {
		name string
		jpeg bool
		zoom float64
	}{{"raw", false, 1}, {"as JPEG", true, 1}, {"raw, with a zoom of 2", false, 2}} {
		var whole, moving []float64
		for _, path := range Must(filepath.Glob(Shared(b, "data/calls/clips") + "/*.mp4")) {
			c := newPlainCamera(func(c *config.Camera) { c.Denoise, c.Zoom = true, sent.zoom })
			plain := newPlainCamera(func(c *config.Camera) { c.Zoom = sent.zoom })
			var all, moved, left Errors
			clip := decodeClip(b, path)
			for i, clean := range clip {
				Dim(clean, share)
				noisy := Grainy(clean, deviation, uint64(i))
				if sent.jpeg {
					noisy = Must(frame.DecodeJPEG(frame.NewPool(1), Must((&picture.Encoder{Longest: hd.X}).Encode(noisy))))
				}
				result := c.take(noisy, c.Process)
				clean, noisy = plain.take(clean, plain.Process), plain.take(noisy, plain.Process)
				clip[i] = clean
				if i >= settling {
					all.Add(clean.Y, noisy.Y, result.Y, nil)
					moved.Add(clean.Y, noisy.Y, result.Y, Differing(clean.Y, clip[i-1].Y, deviation))
					left.Add(clean.Y, noisy.Y, result.Y, Differing(clean.Y, clip[i-4].Y, deviation))
				}
			}
			whole, moving = append(whole, all.Gain()), append(moving, min(moved.Gain(), left.Gain()))
		}
		if sent.zoom > 1 {
			fmt.Printf("%12s%s, which smooths the input too: %.1f dB better, and where things move %.1f\n", "", sent.name, whole, moving)
			continue
		}
		require(b, slices.Min(whole) >= 4, "%s: the worst clip is %.1f dB better, of %.1f (target: at least 4)", sent.name, slices.Min(whole), whole)
		require(b, slices.Min(moving) >= 0, "%s: where things move or have just been, %.1f dB better, of %.1f (target: at least 0)", sent.name, slices.Min(moving), moving)
	}
	b.ReportMetric(0, "ns/op")
}

func decodeClip(b *testing.B, path string) (frames []*frame.Frame) {
	size := image.Pt(640, 360)
	data := FFmpeg(b, nil, "-i", path, "-frames:v", "45", "-vf", "scale=640:360:force_original_aspect_ratio=increase,crop=640:360", "-pix_fmt", "yuv420p", "-f", "rawvideo", "-")
	for picture := range slices.Chunk(data, size.X*size.Y*3/2) {
		frames = append(frames, FromBytes(size, picture))
	}
	return frames
}

// BenchmarkWhiteBalance lights real webcam stills with coloured lamps, and measures the tint of each face. The stills have some
// cast of their own, so a lamp's is measured against the same still as it is corrected without one.
func BenchmarkWhiteBalance(b *testing.B) {
	lamps := map[string]tone.Tint{"orange": {Red: 0.12, Blue: -0.2}, "blue": {Red: -0.1, Blue: 0.13}, "green": {Red: -0.08, Blue: -0.09}}
	left := map[string][]float64{}
	var moved, misled []float64
	for _, path := range Must(filepath.Glob(Shared(b, "data/desks/images") + "/*.jpg")) {
		still := Must(picture.Decode(Must(os.ReadFile(path))))
		Dim(still, 0.8) // so that no lamp clips it
		var background effects.Background
		mask := Must(background.Mask(still))
		outline := background.Last().Outline
		skin := func(f *frame.Frame) tone.Tint { return face.Measure(f, outline).Faces[0].Tint }
		corrected := func(f *frame.Frame) tone.Tint {
			c := newPlainCamera(func(c *config.Camera) { c.AutoWhiteBalance = true })
			return skin(c.take(f, c.Process))
		}
		own := corrected(still)
		moved = append(moved, own.Minus(skin(still)).Size())
		for name, lamp := range lamps {
			left[name] = append(left[name], corrected(Tinted(still, math.Exp(lamp.Red), math.Exp(lamp.Blue))).Minus(own).Size()/lamp.Size())
		}
		for _, paint := range []color.RGBA{{200, 185, 160, 255}, {170, 190, 215, 255}, {165, 190, 160, 255}, {205, 170, 130, 255}} {
			painted := Copy(still)
			painted.Blend(Flat(still.Size(), paint), mask)
			misled = append(misled, corrected(painted).Minus(skin(painted)).Size())
		}
	}
	for name, shares := range left {
		require(b, median(shares) <= 0.35, "of the cast of a lamp that is %s, %.2f is left on a face, and at worst %.2f (target: at most 0.35)", name, median(shares), slices.Max(shares))
	}
	fmt.Printf("%12swith no lamp, the tint of a face moves by %.3f, and at most by %.3f\n", "", median(moved), slices.Max(moved))
	require(b, median(misled) <= 0.03, "before a wall of one pale paint, it moves by %.3f, and at most by %.3f (target: at most 0.03)", median(misled), slices.Max(misled))
	b.ReportMetric(0, "ns/op")
}
