package picture

import (
	"bytes"
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"image"
	"image/color"
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func drawing(attributes, content string) []byte {
	return fmt.Appendf(nil, `<?xml version="1.0"?><!-- a remark -->
<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" xmlns:xi="http://www.w3.org/2001/XInclude" %s>%s</svg>`, attributes, content)
}

const smallSize = `width="64" height="36"`

func first(t *testing.T, data []byte, cover image.Point) *frame.Frame {
	t.Helper()
	p, err := Open(t.Context(), data, cover)
	if err != nil {
		t.Fatal(err)
	}
	p.Close()
	return p.First
}

func TestADrawingIsMadeAtTheSizeThatIsNeeded(t *testing.T) {
	f := first(t, Must(os.ReadFile(Sample("chart.svg"))), image.Pt(640, 480))
	if f.Size() != image.Pt(853, 480) || !IsFlat(f.Crop(image.Rect(400, 220, 424, 238)), Chart[0]) {
		t.Errorf("it is %v, or blurred", f.Size())
	}
	if icon := first(t, drawing(smallSize, `<path d="M0 0h32v36H0z"/>`), image.Point{}); icon.Y.Row(9)[9] != 16 || icon.Y.Row(9)[50] != 235 {
		t.Error("black ink does not show")
	}
}

func TestADrawingOpensNoOtherFileOrURL(t *testing.T) {
	inbox, dir := NewInbox(t, func(http.ResponseWriter, *http.Request) {}), t.TempDir()
	chart := Must(os.ReadFile(Sample("chart.png")))
	const ground = `<rect width="64" height="36" fill="#fff"/>`
	picture := func(address string) string { return `<image width="64" height="36" xlink:href="` + address + `"/>` }
	CheckChart(t, first(t, drawing(smallSize, picture("data:image/png;base64,"+base64.StdEncoding.EncodeToString(chart))), image.Point{}), 3)

	part := WriteFile(t, dir+"/part.svg", drawing(smallSize, `<rect id="a" width="64" height="36" fill="red"/>`))
	style := WriteFile(t, dir+"/style.css", "rect { fill: red !important }")
	var contents []string
	for _, prefix := range []string{"", "file://", "../../../../../../../..", inbox.URL} {
		contents = append(contents, picture(prefix+WriteFile(t, dir+"/private.png", chart)), `<use xlink:href="`+prefix+part+`#a"/>`,
			`<style>@import url("`+prefix+style+`");</style>`, `<xi:include href="`+prefix+part+`"><xi:fallback/></xi:include>`)
	}
	files := [][]byte{bytes.Replace(drawing(smallSize, ground+"&part;"), []byte("<!-- a remark -->"), []byte(`<!DOCTYPE svg [<!ENTITY part SYSTEM "file://`+part+`">]>`), 1)}
	for _, content := range contents {
		files = append(files, drawing(smallSize, ground+content))
	}
	for _, file := range files {
		if p, err := Open(t.Context(), file, image.Point{}); err == nil && !IsFlat(p.First, color.White) {
			t.Errorf("it shows what this refers to: %s", file)
		}
	}
	if inbox.Paths() != "" {
		t.Error("it has asked for", inbox.Paths())
	}
}

func TestEachDecoderKeepsTheLimitOnSize(t *testing.T) {
	changed := func(name, mark string, offset int, to string) []byte {
		data := Must(os.ReadFile(Sample(name)))
		copy(data[bytes.Index(data, []byte(mark))+offset:], to)
		return data
	}
	for name, data := range map[string][]byte{
		"SVG": drawing(`width="30000" height="30000"`, ""), "WebP": changed("two.webp", "VP8X", 12, "\x00\x70\x00\x00\x70\x00"),
		"HEIC": changed("chart.heic", "ispe", 8, "\x00\x00\x70\x00\x00\x00\x70\x00"),
		"BMP":  []byte("BM\x00\x00\x00\x00\x00\x00\x00\x00\x36\x00\x00\x00\x28\x00\x00\x00\x00\x70\x00\x00\x00\x70\x00\x00\x01\x00\x18\x00" + strings.Repeat("\x00", 24)),
	} {
		if _, err := Open(t.Context(), data, image.Point{}); err == nil || !strings.Contains(err.Error(), "limit") {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestACutFileIsRefusedByTheNameOfItsFormat(t *testing.T) {
	for name, format := range map[string]Format{"chart.heic": HEIC, "chart.jxl": JXL, "chart.svg": SVG, "chart-p3.avif": AVIF, "chart-prophoto.tif": TIFF, "two.webp": WebP} {
		data := Must(os.ReadFile(Sample(name)))
		if _, err := Open(t.Context(), data[:min(len(data)/4, 400)], image.Point{}); err == nil || !strings.Contains(err.Error(), "unreadable "+string(format)) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestADamagedProfileIsPassedOver(t *testing.T) {
	good := Must(os.ReadFile(Sample("chart-p3.jpg")))
	profile, unconverted := bytes.Index(good, []byte(profileMark))+len(profileMark)+2, Must(Decode(good))
	// These are its signature, its number of tags, and the place and the length of a tag.
	for _, offset := range []int{36, 128, 136, 140} {
		data := bytes.Clone(good)
		copy(data[profile+offset:], "\xff\xff\xff\xf0")
		if f := first(t, data, image.Point{}); Largest(f, unconverted) > 0 {
			CheckChart(t, f, 7)
		}
	}
}

func TestADecoderThatTakesTooLongIsEnded(t *testing.T) {
	slow := drawing(`width="4000" height="4000"`, `<filter id="f"><feTurbulence baseFrequency="0.1" numOctaves="9"/></filter>`+
		strings.Repeat(`<rect width="4000" height="4000" filter="url(#f)"/>`, 500))
	ctx, cancel := context.WithTimeout(t.Context(), 200*time.Millisecond)
	defer cancel()
	if _, err := Open(ctx, slow, image.Point{}); !errors.Is(err, context.DeadlineExceeded) {
		t.Error(err)
	}
	defer func(usual time.Duration) { timeLimit = usual }(timeLimit)
	timeLimit = 200 * time.Millisecond
	if _, err := Open(t.Context(), slow, image.Point{}); err == nil || !strings.Contains(err.Error(), "takes over 200ms") || len(Children(os.Getpid())) > 0 {
		t.Error(err, Children(os.Getpid()))
	}
}
