package figures

import (
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/media/picture"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
	"github.com/virtualcam/virtualcam/internal/video/pipeline"
)

// grain is the standard deviation of the sensor's noise, in levels.
const grain = 4

var presets = []string{config.PresetFast, config.PresetBalanced, config.PresetQuality}

// A sitter is a photo with its true matte.
type sitter struct {
	name  string
	photo *frame.Frame
	matte frame.Plane
}

func sitters(b *testing.B) (all []sitter) {
	for _, path := range Must(filepath.Glob(Shared(b, "data/edges/images") + "/*.jpg")) {
		name, photo := strings.TrimSuffix(filepath.Base(path), ".jpg"), Must(picture.Decode(Must(os.ReadFile(path))))
		photo = Copy(photo.Crop(image.Rectangle{Max: photo.Size().Div(2).Mul(2)}))
		matte := greyPNG(Shared(b, "data/edges/masks/"+name+".png"))
		matte.Width, matte.Height = photo.Y.Width, photo.Y.Height
		all = append(all, sitter{name, photo, matte})
	}
	return all
}

func greyPNG(path string) frame.Plane {
	file := Must(os.Open(path))
	defer file.Close()
	decoded := Must(png.Decode(file))
	grey := image.NewGray(decoded.Bounds())
	draw.Draw(grey, grey.Rect, decoded, image.Point{}, draw.Src)
	return frame.Plane{Pix: grey.Pix, Stride: grey.Stride, Width: grey.Rect.Dx(), Height: grey.Rect.Dy()}
}

// before puts the sitter before a 720p wall, so many pixels right of its middle.
func (s sitter) before(wall *frame.Frame, right int) (*frame.Frame, frame.Plane) {
	return Paste(wall, s.photo, s.matte, image.Pt((hd.X-s.matte.Width)/4*2+right, 0))
}

// A camera takes a sequence of frames through the pipeline, 30 to the second.
type camera struct {
	*pipeline.Pipeline
	settings config.Settings
	frames   int
}

func newCamera(preset string) *camera {
	c := &camera{Pipeline: pipeline.New(frame.NewPool(4)), settings: config.Defaults()}
	c.settings.Background.Preset = preset
	return c
}

func (c *camera) take(f *frame.Frame, step func(*frame.Frame, pipeline.Options, time.Duration) (*frame.Frame, error)) *frame.Frame {
	c.frames++
	result := Must(step(Copy(f), pipeline.NewOptions(c.settings, f.Size(), 30), time.Duration(c.frames)*time.Second/30))
	defer result.Release()
	return Copy(result)
}

func (c *camera) mask(f *frame.Frame) frame.Plane { return c.take(f, c.Mask).Y }

// change returns how much a sequence of masks changes from frame to frame, in levels.
func change(masks []frame.Plane) (sum float64) {
	for i, mask := range masks[1:] {
		mean, _ := Distance(mask, masks[i])
		sum += mean
	}
	return sum / float64(len(masks)-1)
}

func BenchmarkFlicker(b *testing.B) {
	const length, target = 24, 0.25
	ratios := map[string][]float64{}
	for _, s := range sitters(b) {
		var frames []*frame.Frame
		for i := range length {
			frames = append(frames, Grainy(s.photo, grain, uint64(i)))
		}
		photos, out := b.TempDir(), b.TempDir()
		Encode(b, frames, photos+"/%02d.bmp")
		run(b, baseline(b, "masks", photos, out))
		var theirs []frame.Plane
		for _, path := range Must(filepath.Glob(out + "/*.png")) {
			theirs = append(theirs, greyPNG(path))
		}
		for _, preset := range presets {
			c, ours := newCamera(preset), []frame.Plane{}
			for _, f := range frames {
				ours = append(ours, c.mask(f))
			}
			ratios[preset] = append(ratios[preset], change(ours)/change(theirs))
		}
	}
	for _, preset := range presets {
		worst := slices.Max(ratios[preset])
		require(b, worst <= target, "%s: a still person's mask changes %.2f as much as the baseline's; at worst %.2f (target: at most %g)",
			preset, median(ratios[preset]), worst, target)
	}
	b.ReportMetric(0, "ns/op")
}

// Each sitter crosses a room and turns back, which a mask that lags or overshoots would both miss.
func BenchmarkTrailing(b *testing.B) {
	const length, speed, target = 32, 20, 0.01
	room := frame.New(hd.X, hd.Y)
	room.Scale(Must(picture.Decode(Must(os.ReadFile(Shared(b, "data/backgrounds/total_landscaping.jpg"))))))
	losses := map[string][]float64{}
	for _, s := range sitters(b) {
		for _, preset := range presets {
			moving, single, loss := newCamera(preset), newCamera(preset), 0.0
			for i := range length {
				f, truth := s.before(room, speed*(min(i, length-i)-length/4))
				f = Grainy(f, grain, uint64(i))
				single.Forget()
				loss += (Overlap(single.mask(f), truth) - Overlap(moving.mask(f), truth)) / length
			}
			losses[preset] = append(losses[preset], loss)
		}
	}
	for _, preset := range presets {
		worst := slices.Max(losses[preset])
		require(b, worst <= target, "%s: at %d pixels a frame, IoU is %+.3f against the frames one by one; at worst %+.3f (target: at least %g)",
			preset, speed, -median(losses[preset]), -worst, -target)
	}
	b.ReportMetric(0, "ns/op")
}

// lit returns a copy of a photo with its luma squeezed into the upper half of the range.
func lit(photo *frame.Frame) *frame.Frame {
	photo = Copy(photo)
	for i, luma := range photo.Y.Pix {
		photo.Y.Pix[i] = 235 - (235-min(luma, 235))/2
	}
	return photo
}

func BenchmarkHalo(b *testing.B) {
	const target = 3
	wall := Flat(hd, color.RGBA{24, 26, 32, 255})
	for _, preset := range presets {
		worst := 0
		for _, s := range sitters(b) {
			s.photo = lit(s.photo)
			f, _ := s.before(wall, 0)
			mask := newCamera(preset).mask(f)
			for _, strength := range []float64{0, 0.5, 1} {
				c := newCamera(preset)
				c.settings.Background.Strength = strength
				out := c.take(f, c.Process)
				worst = max(worst, farthestOutside(out, wall, mask))
			}
		}
		require(b, worst <= target, "%s: levels by which a dark wall is off, outside a bright person's mask: %d (target: at most %d)", preset, worst, target)
	}
	b.ReportMetric(0, "ns/op")
}

// farthestOutside returns the largest difference between two frames, in any plane, where a mask is empty.
func farthestOutside(a, b *frame.Frame, mask frame.Plane) (farthest int) {
	compare := func(a, b frame.Plane, x, y int) {
		p, q := int(a.Row(y)[x]), int(b.Row(y)[x])
		farthest = max(farthest, p-q, q-p)
	}
	for y := range mask.Height {
		for x, alpha := range mask.Row(y) {
			if alpha == 0 {
				compare(a.Y, b.Y, x, y)
			}
			if x&y&1 == 1 && alpha|mask.Row(y)[x-1]|mask.Row(y - 1)[x]|mask.Row(y - 1)[x-1] == 0 {
				compare(a.U, b.U, x/2, y/2)
				compare(a.V, b.V, x/2, y/2)
			}
		}
	}
	return farthest
}
