package testrig

import (
	"cmp"
	"fmt"
	"image"
	"image/color"
	"math"
	"math/rand/v2"
	"os"
	"testing"

	"github.com/virtualcam/virtualcam/frame"
)

// Parts of Scene, in hundredths of its width and height.
var (
	Face = image.Rect(39, 30, 50, 58)
	Wall = image.Rect(78, 6, 98, 60)
)

// PortraitFile returns the path of the demo's photo. TEST_PORTRAIT names a copy, for a user who may not read the checkout.
func PortraitFile() string {
	return cmp.Or(os.Getenv("TEST_PORTRAIT"), Checkout("capture/astronaut.jpg"))
}

// Portrait returns the demo's photo, 512×512.
func Portrait() *frame.Frame {
	return Must(frame.DecodeJPEG(frame.NewPool(1), Must(os.ReadFile(PortraitFile()))))
}

// Scene returns a person in front of a wall. The wall has a fine pattern, which no blur
// leaves, over a shade, which every blur does.
func Scene(size image.Point) *frame.Frame {
	f := frame.New(size.X, size.Y)
	f.Scale(Portrait().Crop(image.Rect(0, 0, 512, 288)))
	// It covers the photo's model of a shuttle, which the person models half take for someone.
	side := Part(f, image.Rect(70, 0, 100, 100))
	side.Fill(color.Gray{160})
	wall := side.Y
	for y := range wall.Height {
		for x := range wall.Width {
			wall.Row(y)[x] = byte(90 + 60*y/wall.Height + (x/2+y/2)%2*80)
		}
	}
	return f
}

// Part returns a view of a frame, given in hundredths.
func Part(f *frame.Frame, r image.Rectangle) *frame.Frame {
	size := f.Size()
	return f.Crop(image.Rect(r.Min.X*size.X/100&^1, r.Min.Y*size.Y/100&^1, r.Max.X*size.X/100, r.Max.Y*size.Y/100))
}

// Detail returns how far a frame's luma is, on average, from that of its two neighbours in the row.
func Detail(f *frame.Frame) float64 {
	sum := 0.0
	for y := range f.Y.Height {
		for x, row := 1, f.Y.Row(y); x < f.Y.Width-1; x++ {
			sum += math.Abs(float64(row[x]) - (float64(row[x-1])+float64(row[x+1]))/2)
		}
	}
	return sum / float64(f.Y.Height*(f.Y.Width-2))
}

// Distance returns the mean and the largest difference between two planes of one size.
func Distance(a, b frame.Plane) (mean float64, largest int) {
	for y := range a.Height {
		other := b.Row(y)
		for x, sample := range a.Row(y) {
			d := max(int(sample)-int(other[x]), int(other[x])-int(sample))
			mean, largest = mean+float64(d), max(largest, d)
		}
	}
	return mean / float64(a.Width*a.Height), largest
}

// Largest returns the largest difference in any plane of two frames, or 256 if their sizes differ.
func Largest(a, b *frame.Frame) int {
	if a.Size() != b.Size() {
		return 256
	}
	_, y := Distance(a.Y, b.Y)
	_, u := Distance(a.U, b.U)
	_, v := Distance(a.V, b.V)
	return max(y, u, v)
}

// Flat returns a frame of one colour.
func Flat(size image.Point, c color.Color) *frame.Frame {
	f := frame.New(size.X, size.Y)
	f.Fill(c)
	return f
}

// IsFlat reports whether a frame is one colour, to within a few levels.
func IsFlat(f *frame.Frame, c color.Color) bool { return Largest(f, Flat(f.Size(), c)) <= 3 }

// Noise returns a frame of seeded random samples.
func Noise(size image.Point, seed uint64) *frame.Frame {
	f := frame.New(size.X, size.Y)
	random := rand.New(rand.NewPCG(seed, 0))
	for i := range f.Bytes() {
		f.Bytes()[i] = byte(random.Uint32())
	}
	return f
}

// FromBytes copies packed I420 into a frame.
func FromBytes(size image.Point, data []byte) *frame.Frame {
	f := frame.New(size.X, size.Y)
	copy(f.Bytes(), data)
	return f
}

// Copy returns a copy of a frame or a view.
func Copy(f *frame.Frame) *frame.Frame {
	c := frame.New(f.Y.Width, f.Y.Height)
	c.Scale(f)
	return c
}

// ReadBack has ffmpeg decode a video whose size is known.
func ReadBack(tb testing.TB, path string, size image.Point) (frames []*frame.Frame) {
	tb.Helper()
	raw := FFmpeg(tb, nil, "-i", "file:"+path, "-vf", "scale=out_range=tv", "-pix_fmt", "yuv420p", "-f", "rawvideo", "-")
	each := len(frame.New(size.X, size.Y).Bytes())
	if len(raw)%each != 0 {
		tb.Fatalf("%s is not %v", path, size)
	}
	for ; len(raw) > 0; raw = raw[each:] {
		frames = append(frames, FromBytes(size, raw))
	}
	return frames
}

// Encode has ffmpeg write frames of one size, 30 to the second, with the given output options.
func Encode(tb testing.TB, frames []*frame.Frame, output ...string) []byte {
	tb.Helper()
	var raw []byte
	for _, f := range frames {
		raw = append(raw, f.Bytes()...)
	}
	size := frames[0].Size()
	input := []string{"-f", "rawvideo", "-pix_fmt", "yuv420p", "-r", "30", "-s", fmt.Sprintf("%dx%d", size.X, size.Y), "-i", "-"}
	return FFmpeg(tb, raw, append(input, output...)...)
}

// WriteY4M writes one picture as a video, without starting ffmpeg for it.
func WriteY4M(tb testing.TB, path string, f *frame.Frame) {
	tb.Helper()
	WriteFile(tb, path, fmt.Sprintf("YUV4MPEG2 W%d H%d F30:1 Ip A0:0 C420jpeg\nFRAME\n%s", f.Size().X, f.Size().Y, f.Bytes()))
}

// Bars are the colours of the usual test picture, and a skin tone.
var Bars = []color.RGBA{
	{255, 255, 255, 255}, {191, 191, 0, 255}, {0, 191, 191, 255}, {0, 191, 0, 255},
	{191, 0, 191, 255}, {191, 0, 0, 255}, {0, 0, 191, 255}, {0, 0, 0, 255}, {224, 172, 140, 255},
}

// BarsSize is the size of a picture of Bars, side by side.
var BarsSize = image.Pt(32*len(Bars), 32)

// BarsAs has ffmpeg convert the bars from RGB, with the given output options.
func BarsAs(tb testing.TB, output ...string) []byte {
	tb.Helper()
	var rgb []byte
	for i := range BarsSize.X * BarsSize.Y {
		c := Bars[i%BarsSize.X/32]
		rgb = append(rgb, c.R, c.G, c.B)
	}
	input := []string{"-f", "rawvideo", "-pix_fmt", "rgb24", "-s", fmt.Sprintf("%dx%d", BarsSize.X, BarsSize.Y), "-i", "-",
		"-sws_flags", "area+accurate_rnd+full_chroma_inp+bitexact"}
	return FFmpeg(tb, rgb, append(input, output...)...)
}

// CheckBars compares the middle of each bar with BT.601's own formulas.
func CheckBars(tb testing.TB, f *frame.Frame, tolerance float64) {
	tb.Helper()
	if f.Size() != BarsSize {
		tb.Fatalf("the bars are %v", f.Size())
	}
	for i, c := range Bars {
		r, g, b := float64(c.R)/255, float64(c.G)/255, float64(c.B)/255
		y := 0.299*r + 0.587*g + 0.114*b
		want := []float64{16 + 219*y, 128 + 224*(b-y)/1.772, 128 + 224*(r-y)/1.402}
		for k, got := range []byte{f.Y.Row(16)[32*i+16], f.U.Row(8)[16*i+8], f.V.Row(8)[16*i+8]} {
			if math.Abs(float64(got)-want[k]) > tolerance {
				tb.Errorf("%c of %v is %d, not %.1f", "YUV"[k], c, got, want[k])
			}
		}
	}
}
