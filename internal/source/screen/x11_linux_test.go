package screen

import (
	"fmt"
	"image"
	"image/color"
	"strings"
	"testing"

	"github.com/jezek/xgb/xproto"
	"go.uber.org/goleak"

	"github.com/virtualcam/virtualcam/capture"
	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/source/screen/area"
	"github.com/virtualcam/virtualcam/internal/source/screen/screentest"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

var red, blue, green = Bars[5], Bars[6], Bars[3]

type watcher struct {
	*testing.T
	source capture.Source
	err    error
}

func desktop(t *testing.T, options ...string) *screentest.Server {
	EnterHome(t, t.TempDir())
	x := screentest.Start(t, options...)
	t.Setenv("DISPLAY", x.Display)
	return x
}

func watch(t *testing.T, text string, pointer bool) *watcher {
	w := &watcher{T: t}
	w.source, w.err = new(Desktop).Open(t.Context(), Selection{Must(area.Parse(text)), pointer}, capture.Options{Pool: frame.NewPool(1), Size: image.Pt(320, 180), FPS: 60})
	if w.err == nil {
		t.Cleanup(func() { _ = w.source.Close() })
	}
	return w
}

func (w *watcher) sees(what string, fits func(*frame.Frame) bool) {
	w.Helper()
	Eventually(w, "it shows "+what, func() bool {
		if w.err != nil {
			w.Fatal(w.err)
		}
		f := Must(w.source.Read(w.Context()))
		defer f.Release()
		return fits(f)
	})
}

func (w *watcher) fails(says string) {
	w.Helper()
	Eventually(w, "it fails", func() bool {
		if w.err == nil {
			var f *frame.Frame
			f, w.err = w.source.Read(w.Context())
			f.Release()
		}
		return w.err != nil
	})
	if !strings.Contains(w.err.Error(), says) {
		w.Error(w.err)
	}
}

func halves(left, right color.Color) func(*frame.Frame) bool {
	return func(f *frame.Frame) bool {
		return IsFlat(Part(f, image.Rect(0, 0, 45, 100)), left) && IsFlat(Part(f, image.Rect(55, 0, 100, 100)), right)
	}
}

func TestTheScreenAndARegionWithAndWithoutExtensions(t *testing.T) {
	for _, options := range []string{"", "-extension MIT-SHM -extension DAMAGE -extension RANDR"} {
		t.Run(options, func(t *testing.T) {
			x := desktop(t, strings.Fields(options)...)
			x.Window("Left", image.Rect(0, 0, 320, 360), red)
			whole := watch(t, "screen", false)
			whole.sees("one window", halves(red, color.Black))
			x.Window("Right", image.Rect(320, 0, 640, 360), blue)
			whole.sees("both", halves(red, blue))
			watch(t, "161x91+401+33", false).sees("a region", func(f *frame.Frame) bool { return IsFlat(Part(f, image.Rect(2, 2, 98, 98)), blue) })
			watch(t, "100x100", false).sees("bars", func(f *frame.Frame) bool {
				return IsFlat(Part(f, image.Rect(0, 0, 15, 100)), color.Black) && IsFlat(Part(f, image.Rect(30, 0, 70, 100)), red)
			})
			watch(t, "10x10+700+0", false).fails("outside the screen, which is 640×360")
			watch(t, "2", false).fails("no monitor 2")
			x.Point(image.Pt(100, 100))
			pointing := watch(t, "1", true)
			pointing.sees("the pointer", func(f *frame.Frame) bool { return !IsFlat(Part(f, image.Rect(10, 20, 22, 36)), red) })
			x.Point(image.Pt(320, 100))
			pointing.sees("it gone", halves(red, blue))
		})
	}
}

func TestAWindowShowsNothingThatCoversIt(t *testing.T) {
	x := desktop(t)
	slides := x.Window("Quarterly Slides", image.Rect(500, 20, 820, 200), green) // partly off the screen
	x.Window("Private chat", image.Rect(400, 0, 600, 100), red)
	x.Window("Private mail", image.Rect(0, 0, 10, 10), red)
	twin := x.Window("Private mail", image.Rect(0, 20, 32, 38), blue)
	list := Must(List())
	if len(list) != 5 || list[4].Area != fmt.Sprintf("window:%#x", twin) || list[0] != (Choice{"screen", "monitor", "Main monitor", 640, 360}) || list[1] != (Choice{"window:Quarterly Slides", "window", "Quarterly Slides", 320, 180}) {
		t.Errorf("%+v", list)
	}
	w := watch(t, "window:slides", false)
	only := func(f *frame.Frame) bool {
		if !IsFlat(Part(f, image.Rect(30, 0, 70, 100)), green) {
			t.Fatal("something else shows")
		}
		return true
	}
	w.sees("the window", func(f *frame.Frame) bool { return only(f) && IsFlat(f, green) })
	xproto.ConfigureWindow(x.Conn, slides, xproto.ConfigWindowWidth, []uint32{180})
	w.sees("it narrower", func(f *frame.Frame) bool { return only(f) && !IsFlat(f, green) })
	xproto.UnmapWindow(x.Conn, slides)
	x.Sync()
	for range 5 {
		w.sees("its last picture", only)
	}
	xproto.DestroyWindow(x.Conn, slides)
	w.fails("has been closed")
	watch(t, "window:private", false).fails("3 windows have")
	watch(t, list[4].Area, false).sees("one of two by its id", halves(blue, blue))
	watch(t, list[1].Area, false).fails("there is no window")
	watch(t, "window", false).fails("must name the window")
}
