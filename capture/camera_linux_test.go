package capture

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/color"
	"io/fs"
	"os"
	"slices"
	"syscall"
	"testing"
	"testing/synctest"

	"go.uber.org/goleak"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/sys/v4l2"
	. "github.com/virtualcam/virtualcam/internal/sys/v4l2/v4l2test"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestMain(m *testing.M) {
	Prepare()
	goleak.VerifyTestMain(m)
}

func open(t *testing.T, camera *Camera, size image.Point, fps int) Source {
	t.Helper()
	kernel := New(t)
	kernel.Plug(0, camera)
	source, err := OpenCamera(kernel.Path(0), options(t, size, fps))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { source.Close() })
	return source
}

func barsCamera(format v4l2.FourCC) *Camera {
	return &Camera{Name: "Bars", Modes: []v4l2.Mode{Mode(format, BarsSize.X, BarsSize.Y, 30)}}
}

func TestPicksTheCheapestModeThatWillDo(t *testing.T) {
	webcam := []v4l2.Mode{
		Mode(v4l2.YUYV, 640, 480, 30, 15), Mode(v4l2.YUYV, 1280, 720, 10), Mode(v4l2.YUYV, 1920, 1080, 5),
		Mode(v4l2.MJPEG, 640, 480, 30), Mode(v4l2.MJPEG, 1920, 1080, 30), Mode(v4l2.MJPEG, 1280, 720, 60, 30, 15),
		Mode(v4l2.Grey, 1280, 720, 30),
	}
	ntsc := v4l2.Mode{Format: v4l2.NV12, Width: 1280, Height: 720, Intervals: []v4l2.Fract{{Numerator: 1001, Denominator: 30000}}}
	for _, c := range []struct {
		camera             Camera
		width, height, fps int
		want               string
	}{
		{Camera{Modes: webcam}, 1280, 720, 30, "MJPEG 1280×720 30"},
		{Camera{Modes: webcam}, 1280, 720, 10, "YUYV 1280×720 10"},
		{Camera{Modes: webcam}, 640, 360, 15, "YUYV 640×480 15"},
		{Camera{Modes: webcam}, 1280, 720, 50, "MJPEG 1280×720 60"},
		{Camera{Modes: webcam}, 3840, 2160, 30, "MJPEG 1920×1080 30"},
		{Camera{Modes: webcam[:3]}, 1280, 720, 30, "YUYV 640×480 30"},
		{Camera{Modes: append(slices.Clone(webcam), ntsc)}, 1280, 720, 30, "NV12 1280×720 29.97"},
		{Camera{Modes: []v4l2.Mode{Mode(v4l2.UYVY, 1280, 720)}}, 1280, 720, 25, "UYVY 1280×720 25"},
		{Camera{Modes: []v4l2.Mode{Mode(v4l2.I420, 32, 32, 90), Mode(v4l2.I420, 2592, 1952)}, Ranged: true}, 1920, 1080, 30, "I420 1920×1088 30"},
		{Camera{Modes: webcam, Start: func(pix v4l2.PixFormat) error {
			if pix.PixelFormat == v4l2.YUYV {
				return syscall.ENOSPC // no room on the bus
			}
			return nil
		}}, 640, 480, 30, "MJPEG 640×480 30"},
	} {
		t.Run(c.want, func(t *testing.T) {
			open(t, &c.camera, image.Pt(c.width, c.height), c.fps)
			if got := c.camera.Agreed(); got != c.want {
				t.Errorf("got %s", got)
			}
		})
	}
}

// pad widens the rows of each plane in proportion, as V4L2 does.
func pad(data []byte, format v4l2.FourCC, extra int) (padded []byte, stride int) {
	w, h := BarsSize.X, BarsSize.Y
	planes := map[v4l2.FourCC][][3]int{
		v4l2.YUYV: {{2 * w, h, extra}}, v4l2.UYVY: {{2 * w, h, extra}},
		v4l2.NV12: {{w, h * 3 / 2, extra}}, v4l2.I420: {{w, h, extra}, {w / 2, h, extra / 2}},
	}[format]
	for _, p := range planes {
		for range p[1] {
			padded, data = slices.Concat(padded, data[:p[0]], bytes.Repeat([]byte{0xee}, p[2])), data[p[0]:]
		}
	}
	return padded, planes[0][0] + extra
}

func TestColoursSurviveEachRawFormat(t *testing.T) {
	for format, name := range map[v4l2.FourCC]string{v4l2.YUYV: "yuyv422", v4l2.UYVY: "uyvy422", v4l2.NV12: "nv12", v4l2.I420: "yuv420p"} {
		for _, c := range []struct {
			matrix, span string
			said         v4l2.PixFormat
		}{
			{"bt601", "tv", v4l2.PixFormat{Colorspace: v4l2.ColorspaceSRGB}},
			{"bt601", "tv", v4l2.PixFormat{Colorspace: v4l2.ColorspaceSRGB, Encoding: v4l2.Encoding709, Quantization: v4l2.QuantizeFull}}, // stale: no magic
			{"bt601", "pc", v4l2.PixFormat{Colorspace: v4l2.ColorspaceJPEG}},
			{"bt709", "tv", v4l2.PixFormat{Colorspace: v4l2.ColorspaceRec709}},
			{"bt709", "pc", v4l2.PixFormat{Colorspace: v4l2.ColorspaceSRGB, Priv: v4l2.PixFormatMagic, Encoding: v4l2.Encoding709, Quantization: v4l2.QuantizeFull}},
		} {
			t.Run(fmt.Sprint(format, " ", c.matrix, " ", c.span), func(t *testing.T) {
				data := BarsAs(t, "-vf", "scale=out_color_matrix="+c.matrix+":out_range="+c.span, "-pix_fmt", name, "-f", "rawvideo", "-")
				data, stride := pad(data, format, 64)
				camera := barsCamera(format)
				camera.Adjust = func(pix *v4l2.PixFormat) {
					pix.BytesPerLine, pix.Colorspace, pix.Priv = uint32(stride), c.said.Colorspace, c.said.Priv
					pix.Encoding, pix.Quantization = c.said.Encoding, c.said.Quantization
				}
				source := open(t, camera, BarsSize, 30)
				camera.Send(data, 0)
				CheckBars(t, read(t, source), 1.2)
			})
		}
	}
}

func TestMJPEGAsCamerasSendIt(t *testing.T) {
	whole := BarsAs(t, "-pix_fmt", "yuvj422p", "-huffman", "default", "-q:v", "1", "-f", "mjpeg", "-")
	tables := bytes.Index(whole, []byte{0xff, 0xc4})
	bare := slices.Concat(whole[:tables], whole[tables+2+int(whole[tables+2])<<8+int(whole[tables+3]):])
	if bytes.Contains(bare, []byte{0xff, 0xc4}) {
		t.Fatal("the tables are still there")
	}
	end := len(bare) - 2
	for name, data := range map[string][]byte{
		"no Huffman tables":             bare,
		"padding after the end":         slices.Concat(bare, make([]byte, 3000)),
		"padding before the end marker": slices.Concat(bare[:end], []byte{0, 0, 0, 0xff, 0xff}, bare[end:]),
		"padding between segments":      slices.Concat(bare[:tables], []byte{0, 0}, bare[tables:]),
		"no end marker":                 bare[:end],
	} {
		t.Run(name, func(t *testing.T) {
			camera := barsCamera(v4l2.MJPEG)
			source := open(t, camera, BarsSize, 30)
			camera.Send(data, 0)
			CheckBars(t, read(t, source), 1.5)
		})
	}
	t.Run("the first are corrupt", func(t *testing.T) {
		camera, frames := barsCamera(v4l2.MJPEG), [][]byte{nil, bare[200:], bare[:end-100], bare[:20], make([]byte, 900)}
		camera.Picture = func(v4l2.PixFormat) (next []byte) {
			next = bare
			if len(frames) > 0 {
				next, frames = frames[0], frames[1:]
			}
			return next
		}
		CheckBars(t, read(t, open(t, camera, BarsSize, 30)), 1.5)
	})
}

func TestTakesTheSizeAndFormatThatTheCameraGives(t *testing.T) {
	camera := &Camera{Modes: []v4l2.Mode{Mode(v4l2.MJPEG, 1280, 720, 30)}, Adjust: func(pix *v4l2.PixFormat) {
		pix.PixelFormat, pix.Width, pix.Height = v4l2.YUYV, uint32(BarsSize.X), uint32(BarsSize.Y)
	}}
	source := open(t, camera, image.Pt(1280, 720), 30)
	camera.Send(BarsAs(t, "-pix_fmt", "yuyv422", "-f", "rawvideo", "-"), 0)
	CheckBars(t, read(t, source), 1)
}

func TestNewestGoodFrameWins(t *testing.T) {
	kernel, o := New(t), options(t, BarsSize, 30)
	o.Missed = new(int)
	camera := kernel.Plug(0, barsCamera(v4l2.I420))
	source := Must(OpenCamera(kernel.Path(0), o))
	defer source.Close()
	for round := range 5 { // more frames than buffers, so they must all go back
		for _, c := range Bars[round:][:3] {
			camera.Send(Flat(BarsSize, c).Bytes(), 0)
		}
		camera.Send(Flat(BarsSize, color.Black).Bytes(), v4l2.BufFlagError)
		if !IsFlat(read(t, source), Bars[round+2]) {
			t.Fatalf("round %d gave another frame", round)
		}
	}
	if *o.Missed != 5*2 { // a damaged frame is the camera's own loss
		t.Errorf("%d were missed", *o.Missed)
	}
}

func TestEachFailureHasItsName(t *testing.T) {
	for name, c := range map[string]struct {
		before, after func(*Kernel, *Camera)
		want          error
	}{
		"busy":         {before: func(_ *Kernel, c *Camera) { c.SetFault(Busy) }, want: ErrBusy},
		"absent":       {before: func(_ *Kernel, c *Camera) { c.Unplug() }, want: ErrUnplugged},
		"denied":       {before: func(k *Kernel, _ *Camera) { k.Deny(0) }, want: fs.ErrPermission},
		"vanishes":     {after: func(_ *Kernel, c *Camera) { c.Unplug() }, want: ErrUnplugged},
		"hangs":        {after: func(*Kernel, *Camera) {}, want: ErrSilent},
		"fails":        {after: func(_ *Kernel, c *Camera) { c.SetFault(Failing) }, want: ErrSilent},
		"short frames": {after: func(_ *Kernel, c *Camera) { c.Send(make([]byte, 10), 0) }, want: ErrSilent},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				kernel := New(t)
				camera := kernel.Plug(0, barsCamera(v4l2.YUYV))
				if c.before != nil {
					c.before(kernel, camera)
				}
				source, err := OpenCamera(kernel.Path(0), options(t, BarsSize, 30))
				if err == nil {
					c.after(kernel, camera)
					_, err = source.Read(t.Context())
					source.Close()
				}
				if !errors.Is(err, c.want) || camera.On() {
					t.Errorf("got %v; the light is on: %v", err, camera.On())
				}
			})
		})
	}
}

func TestTheControlsAreSetForTheCallAndPutBack(t *testing.T) {
	const off = 0
	for _, c := range []struct {
		zone           string
		before, during int32
	}{
		{"Europe/Berlin", v4l2.PowerLine60, v4l2.PowerLine50}, {":America/New_York", off, v4l2.PowerLine60}, {"US/Eastern", off, v4l2.PowerLine60},
		{"", off, v4l2.PowerLine50}, {"Europe/Berlin", v4l2.PowerLineAuto, v4l2.PowerLineAuto}, {"Asia/Tokyo", off, off}, {"UTC", off, off},
	} {
		t.Run(c.zone, func(t *testing.T) {
			t.Setenv("TZ", c.zone)
			kernel, camera := New(t), barsCamera(v4l2.YUYV)
			kernel.WriteFile("usr/share/zoneinfo/zone.tab", "# a b UTC\nDE\t+5230+01322\tEurope/Berlin\tmost\nJP\t+35\tAsia/Tokyo\nUS\t+40\tAmerica/New_York")
			for _, file := range []string{"usr/share/zoneinfo/America/New_York", "usr/share/zoneinfo/US/Pacific", "etc/hostname"} {
				kernel.WriteFile(file, "")
			}
			if err := errors.Join(os.Symlink("../America/New_York", kernel.Root+"/usr/share/zoneinfo/US/Eastern"),
				os.Symlink("../usr/share/zoneinfo/Europe/Berlin", kernel.Root+"/etc/localtime")); err != nil {
				t.Fatal(err)
			}
			camera.Controls = map[uint32]int32{v4l2.CIDExposurePriority: 1, v4l2.CIDPowerLine: c.before}
			expect := func(when string, priority, mains int32) {
				if camera.Controls[v4l2.CIDExposurePriority] != priority || camera.Controls[v4l2.CIDPowerLine] != mains {
					t.Errorf("%s: %x", when, camera.Controls)
				}
			}
			kernel.Plug(0, camera).SetFault(Busy)
			if _, err := OpenCamera(kernel.Path(0), options(t, BarsSize, 30)); !errors.Is(err, ErrBusy) {
				t.Fatal(err)
			}
			expect("while another app has the camera", 1, c.before)
			camera.SetFault(Healthy)
			source := Must(OpenCamera(kernel.Path(0), options(t, BarsSize, 30)))
			expect("during the call", 0, c.during)
			source.Close()
			expect("after it", 1, c.before)

			source = Must(OpenCamera(kernel.Path(0), options(t, BarsSize, 30)))
			camera.Controls[v4l2.CIDPowerLine] = v4l2.PowerLineAuto
			source.Close()
			expect("after the user has changed one", 1, v4l2.PowerLineAuto)
		})
	}
}

func TestPlanesThatLieApart(t *testing.T) {
	w, h := BarsSize.X, BarsSize.Y
	i420, nv12 := BarsAs(t, "-pix_fmt", "yuv420p", "-f", "rawvideo", "-"), BarsAs(t, "-pix_fmt", "nv12", "-f", "rawvideo", "-")
	widen := func(plane []byte, width, stride int) (padded []byte) {
		for row := range slices.Chunk(plane, width) {
			padded = append(append(padded, row...), make([]byte, stride-width)...)
		}
		return padded
	}
	for format, c := range map[v4l2.FourCC]struct {
		planes  [][]byte
		strides []int
	}{
		v4l2.I420M: {[][]byte{widen(i420[:w*h], w, w+6), widen(i420[w*h:w*h*5/4], w/2, w), i420[w*h*5/4:]}, []int{w + 6, w, w / 2}},
		v4l2.NV12M: {[][]byte{nv12[:w*h], widen(nv12[w*h:], w, w+64)}, []int{w, w + 64}},
	} {
		decode, pool := Must(decoder(v4l2.PixFormat{Width: uint32(w), Height: uint32(h), PixelFormat: format}, c.strides)), frame.NewPool(1)
		CheckBars(t, Must(decode(pool, c.planes)), 2)
		for _, damaged := range [][][]byte{c.planes[:1], {c.planes[0], c.planes[1][:w], c.planes[1]}} {
			if _, err := decode(frame.NewPool(1), damaged); err == nil {
				t.Errorf("%s is decoded though a plane is missing or short", format)
			}
		}
	}
}
