package gallery

import (
	"bytes"
	"errors"
	"image"
	"io"
	"os"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/media/picture"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

// Users' settings hold these names.
func TestTheBuiltInBackgroundsStayAndDiffer(t *testing.T) {
	g := New(t.TempDir())
	var seen []*frame.Frame
	for _, name := range []string{"studio", "slats", "hills", "dusk", "lights", "aurora"} {
		f := Must(picture.Decode(Must(g.Thumbnail(t.Context(), "builtin:"+name))))
		if IsFlat(f, f.Image().At(0, 0)) || slices.ContainsFunc(seen, func(other *frame.Frame) bool { return Largest(f, other) < 40 }) {
			t.Errorf("%s is blank, or like another", name)
		}
		seen = append(seen, f)
	}
}

func TestAddingReplacesNothing(t *testing.T) {
	g, red := New(t.TempDir()+"/new"), []*frame.Frame{Flat(image.Pt(64, 48), Bars[1])}
	png := Encode(t, red, "-f", "image2pipe", "-c:v", "png", "-")
	video := Encode(t, slices.Repeat(red, 3), "-f", "matroska", "-c:v", "ffv1", "-")
	for _, c := range []struct {
		name       string
		content    []byte
		want, mode string
	}{
		{`<a>"b".PNG`, png, `<a>"b".PNG`, "image"}, {`<a>"b".PNG`, png, `<a>"b" (2).PNG`, "image"},
		{"../../x.png", png, "_.._x.png", "image"}, {"", png, "unnamed", "image"}, {"-i a:b.mkv", video, "-i a:b.mkv", "video"},
	} {
		item, err := g.Add(t.Context(), c.name, bytes.NewReader(c.content))
		if err != nil || item.Name != c.want || item.Mode != c.mode || item.Origin != Added || !slices.Contains(g.List(), item) ||
			!bytes.Equal(Must(os.ReadFile(item.File)), c.content) || Must(os.Stat(item.File)).Mode() != 0o600 ||
			!IsFlat(Must(picture.Decode(Must(g.Thumbnail(t.Context(), item.File)))), Bars[1]) {
			t.Errorf("%q: %+v, %v", c.name, item, err)
		}
	}
}

func TestAPhotoIsAnImageAndAnAnimationAVideo(t *testing.T) {
	g, bitmap := New(t.TempDir()), t.TempDir()+"/chart.bmp"
	FFmpeg(t, nil, "-i", Sample("chart.png"), bitmap)
	for mode, paths := range map[string][]string{
		"image": {bitmap, Sample("chart.heic"), Sample("chart-p3.avif"), Sample("chart-prophoto.tif"), Sample("chart.jxl"), Sample("chart.svg")},
		"video": {Sample("two.gif"), Sample("two.webp"), Sample("two.avif"), Sample("two.jxl")},
	} {
		for _, path := range paths {
			if item, err := g.Add(t.Context(), "no extension", bytes.NewReader(Must(os.ReadFile(path)))); err != nil || item.Mode != mode {
				t.Errorf("%s: %+v, %v", path, item, err)
			}
		}
	}
}

func TestWhatDoesNotPlayLeavesNothing(t *testing.T) {
	g := New(t.TempDir())
	for says, content := range map[string]io.Reader{
		"it is empty": strings.NewReader(""), "not a picture or video": strings.NewReader("notes"), "unreadable PNG": strings.NewReader("\x89PNG\r\n\x1a\n"),
		"cut off": iotest.ErrReader(errors.New("cut off")),
	} {
		_, err := g.Add(t.Context(), "a.png", content)
		if err == nil || !strings.Contains(err.Error(), says) || strings.Contains(err.Error(), g.folder) || len(Must(os.ReadDir(g.folder))) > 0 {
			t.Errorf("%s: %v", says, err)
		}
	}
}
