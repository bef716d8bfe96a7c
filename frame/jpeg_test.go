package frame_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"image"
	"image/jpeg"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/image/bmp"
	"golang.org/x/sys/cpu"
	"pgregory.net/rapid"

	"github.com/virtualcam/virtualcam/frame"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func goJPEG(f *frame.Frame, quality int) []byte {
	var data bytes.Buffer
	_ = jpeg.Encode(&data, f.Image(), &jpeg.Options{Quality: quality})
	return data.Bytes()
}

// paleNoise keeps its chroma far from the limits. Of 4:2:2, one reader clips before it averages
// two rows, and the other after.
func paleNoise(size image.Point, seed uint64) *frame.Frame {
	f := Noise(size, seed)
	for i, chroma := 0, f.Bytes()[len(f.Y.Pix):]; i < len(chroma); i++ {
		chroma[i] = 96 + chroma[i]/4
	}
	return f
}

func compareReaders(t interface{ Errorf(string, ...any) }, data []byte) {
	quick, ran, err := frame.DecodeJPEGWith(frame.NewPool(1), data, 0)
	plain, _, plainErr := frame.DecodeJPEGWith(frame.NewPool(1), data, 1)
	if err != nil || plainErr != nil {
		t.Errorf("quick: %v; plain: %v", err, plainErr)
	} else if ran != (cpu.X86.HasAVX2 && cpu.X86.HasBMI2) {
		t.Errorf("whether the quick reader ran: %v", ran)
	} else if off := Largest(quick, plain); off > 1 {
		t.Errorf("the readers differ by %d", off)
	}
}

func TestQuickReaderMatchesLibjpeg(t *testing.T) {
	scene := Scene(image.Pt(320, 180))
	rapid.Check(t, func(t *rapid.T) {
		size := drawSize(t, 180)
		f := scene.Crop(image.Rectangle{Max: size})
		if rapid.Bool().Draw(t, "noise") {
			f = Noise(size, rapid.Uint64().Draw(t, "seed"))
		}
		compareReaders(t, goJPEG(f, rapid.IntRange(1, 100).Draw(t, "quality")))
	})
	for _, options := range []string{
		"-pix_fmt yuvj422p -huffman default", "-pix_fmt yuv422p -strict -1 -huffman optimal -q:v 1",
		"-pix_fmt yuvj420p -q:v 31", "-pix_fmt yuvj422p -slices 12 -threads 2 -thread_type slice",
	} {
		data := Encode(t, []*frame.Frame{scene}, append(strings.Fields(options), "-f", "mjpeg", "-")...)
		if strings.Contains(options, "slices") && !bytes.Contains(data, []byte{0xff, 0xd7}) {
			t.Error("this case has no restart markers")
		}
		compareReaders(t, data)
	}
}

// Cameras' units of 4:2:2 are 16×8, which neither Go nor ffmpeg writes.
func TestQuickReaderOnACamerasLayout(t *testing.T) {
	cjpeg := Program(t, "cjpeg")
	for i, options := range []string{"-quality 100", "-quality 85 -optimize", "-quality 97 -restart 3B", "-quality 30 -restart 1"} {
		for _, f := range []*frame.Frame{Scene(image.Pt(160+i, 90+i)), paleNoise(image.Pt(200-i, 120-i), 1)} {
			var picture bytes.Buffer
			command := exec.CommandContext(t.Context(), cjpeg, append(strings.Fields(options), "-sample", "2x1")...)
			command.Stdin = &picture
			_ = bmp.Encode(&picture, f.Image())
			compareReaders(t, Must(command.Output()))
		}
	}
}

// The quick reader takes a scan in pieces of 16 KiB. Noise makes many, cut at all kinds of place.
func TestLongScans(t *testing.T) {
	var frames []*frame.Frame
	for seed := range uint64(20) {
		frames = append(frames, paleNoise(image.Pt(320, 320), seed))
	}
	stream := Encode(t, frames, strings.Fields("-pix_fmt yuvj422p -q:v 2 -slices 20 -threads 2 -thread_type slice -f mjpeg -")...)
	for _, data := range bytes.SplitAfter(stream, []byte{0xff, 0xd9})[:len(frames)] {
		if len(data) < 4<<14 || !bytes.Contains(data, []byte{0xff, 0xd7}) {
			t.Fatalf("the case has %d bytes, or no restart markers", len(data))
		}
		compareReaders(t, data)
		compareReaders(t, data[:len(data)-2])
	}
}

func TestJPEGColours(t *testing.T) {
	for _, format := range []string{"yuvj420p", "yuvj422p", "yuvj444p", "yuv422p"} {
		t.Run(format, func(t *testing.T) {
			data := BarsAs(t, "-pix_fmt", format, "-strict", "unofficial", "-q:v", "1", "-f", "mjpeg", "-")
			CheckBars(t, Must(frame.DecodeJPEG(frame.NewPool(1), data)), 1.5)
		})
	}
}

func TestGreyJPEG(t *testing.T) {
	var data bytes.Buffer
	grey := image.NewGray(image.Rect(0, 0, 33, 17))
	copy(grey.Pix, bytes.Repeat([]byte{200}, len(grey.Pix)))
	_ = jpeg.Encode(&data, grey, nil)
	if !IsFlat(Must(frame.DecodeJPEG(frame.NewPool(1), data.Bytes())), grey.At(0, 0)) {
		t.Error("the grey has changed")
	}
}

// Naming the components R, G and B is how a JPEG says that it is not YCbCr.
func TestRGBJPEGTakesTheSlowWay(t *testing.T) {
	data := BarsAs(t, "-pix_fmt", "yuvj444p", "-flags", "+bitexact", "-vf", "setsar=0", "-f", "mjpeg", "-")
	header, scan := bytes.Index(data, []byte{0xff, 0xc0}), bytes.Index(data, []byte{0xff, 0xda})
	for i, name := range []byte("RGB") {
		data[header+10+3*i], data[scan+5+2*i] = name, name
	}
	// White was 255, 128, 128.
	if got := Must(frame.DecodeJPEG(frame.NewPool(1), data)).Image().RGBAAt(16, 16); got.R < 250 || got.G > 132 || got.G < 124 {
		t.Errorf("the first bar is %v", got)
	}
}

func TestDamagedJPEGIsAnError(t *testing.T) {
	good := goJPEG(Scene(image.Pt(320, 180)), 85)
	huge := slices.Clone(good)
	binary.BigEndian.PutUint32(huge[bytes.Index(huge, []byte{0xff, 0xc0})+5:], 30000<<16|30000)
	for name, data := range map[string][]byte{
		"empty": nil, "zeros": make([]byte, 500), "header only": good[:300], "cut": good[:len(good)*9/10],
		"cut and closed": slices.Concat(good[:len(good)/2], []byte{0xff, 0xd9}), "huge": huge,
	} {
		pool := frame.NewPool(1)
		if _, err := frame.DecodeJPEG(pool, data); err == nil || pool.Held() != 0 {
			t.Errorf("%s: %v, with %d frames out", name, err, pool.Held())
		}
	}
}

func BenchmarkJPEGReaders(b *testing.B) {
	data := FFmpeg(b, nil, "-i", Shared(b, "data/clips/office-720p.h264"), "-frames:v", "1",
		"-vf", "noise=alls=4", "-pix_fmt", "yuvj422p", "-q:v", "3", "-huffman", "default", "-f", "mjpeg", "-")
	pool := frame.NewPool(1)
	var spent [2]time.Duration
	for b.Loop() {
		for plain := range spent {
			start := time.Now()
			f, _, err := frame.DecodeJPEGWith(pool, data, plain)
			if err != nil {
				b.Fatal(err)
			}
			spent[plain] += time.Since(start)
			f.Release()
		}
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(float64(spent[0])/float64(spent[1]), "ours/libjpeg")
}

func FuzzDecodeJPEG(f *testing.F) {
	f.Add(goJPEG(Noise(image.Pt(24, 20), 1), 90))
	f.Add(goJPEG(Noise(image.Pt(112, 112), 1), 100))
	for _, options := range []string{"-pix_fmt yuvj422p -huffman default", "-pix_fmt yuvj422p -slices 3 -threads 2 -thread_type slice"} {
		f.Add(Encode(f, []*frame.Frame{Scene(image.Pt(48, 48))}, append(strings.Fields(options), "-f", "mjpeg", "-")...))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		for rest := data; len(rest) > 9; rest = rest[1:] {
			if rest[0] == 0xff && rest[1]&0xf0 == 0xc0 && rest[1] != 0xc4 && (rest[5] > 1 || rest[7] > 1) {
				t.Skip("large pictures only slow the search")
			}
		}
		pool := frame.NewPool(2)
		quick, _, err := frame.DecodeJPEGWith(pool, data, 0)
		plain, _, plainErr := frame.DecodeJPEGWith(pool, data, 1)
		if err != nil && fmt.Sprint(err) != fmt.Sprint(plainErr) {
			t.Errorf("quick: %v; plain: %v", err, plainErr)
		}
		quick.Release()
		plain.Release()
		if pool.Held() != 0 {
			t.Error("a frame was lost")
		}
	})
}
