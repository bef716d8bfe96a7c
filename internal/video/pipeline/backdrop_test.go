package pipeline

import (
	"errors"
	"image"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/adrg/xdg"
	"go.uber.org/goleak"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/config"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestMain(m *testing.M) {
	Prepare()
	goleak.VerifyTestMain(m)
}

var size = image.Pt(64, 36)

func open(t *testing.T, mode string, files ...string) (*Backdrop, error) {
	b, err := OpenBackdrop(t.Context(), config.Background{Mode: mode, Files: files}, BackdropOptions{Size: size, FPS: 30, Exact: true})
	t.Cleanup(b.Close)
	return b, err
}

func TestAVideoPlaysByTheClockAndAnImageStandsStill(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.y4m")
	Encode(t, []*frame.Frame{Flat(size, Bars[0]), Flat(size, Bars[1]), Flat(size, Bars[2])}, path)
	video, still := Must(open(t, config.ModeVideo, path)), Must(open(t, config.ModeImage, path))
	for _, step := range [][2]int{{0, 0}, {10, 0}, {33, 1}, {100, 0}, {167, 2}, {1033, 1}} {
		at := time.Duration(step[0]) * time.Millisecond
		if !IsFlat(video.at(at, size.Mul(2)), Bars[step[1]]) || !IsFlat(still.at(at, size), Bars[0]) {
			t.Errorf("another picture at %v", at)
		}
	}
}

func TestEachPictureOfASlowAnimationGetsItsShareOfFrames(t *testing.T) {
	for _, name := range []string{"two.gif", "two.webp"} {
		b := Must(open(t, config.ModeVideo, Sample(name)))
		for n := range 90 {
			if c := b.at(time.Duration(n)*time.Second/30, size).Image().RGBAAt(9, 9); (c.R > c.G) != (n/15%2 == 0) {
				t.Fatalf("%s: frame %d is %v", name, n, c)
			}
		}
	}
}

func TestBackgroundsThatPeopleUse(t *testing.T) {
	for name, moves := range map[string]bool{"animated.gif": true, "rotating_earth.webm": true, "total_landscaping.jpg": false} {
		b := Must(open(t, config.ModeVideo, Shared(t, "data/backgrounds/"+name)))
		first := Copy(b.at(0, size))
		if moved := Largest(first, b.at(700*time.Millisecond, size)) > 0; moved != moves || Detail(first) == 0 {
			t.Errorf("%s: moved: %v, detail: %g", name, moved, Detail(first))
		}
	}
}

func TestDownloadsThatFailSayWhyAndKeepSecrets(t *testing.T) {
	cache := t.TempDir()
	t.Setenv("XDG_CACHE_HOME", cache)
	xdg.Reload()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.Path {
		case "/page":
			_, _ = w.Write([]byte("<html>"))
		case "/huge":
			w.Header().Set("Content-Length", "999999999999")
		case "/cut":
			w.Header().Set("Content-Length", "999")
		case "/text":
			_, _ = w.Write([]byte("hello"))
		case "/moved":
			http.Redirect(w, r, "/moved?token=secret", http.StatusFound)
		case "/photo":
			http.ServeFile(w, r, Checkout("capture/astronaut.jpg"))
		default:
			http.NotFound(w, r)
		}
	}))
	defer server.Close()
	address := func(path string) string {
		return strings.Replace(server.URL, "//", "//me:secret@", 1) + path + "?token=secret"
	}
	for path, want := range map[string]string{
		"/absent": "404", "/page": "web page", "/huge": "limit", "/cut": "unexpected EOF", "/text": "not a picture", "/moved": "redirects",
	} {
		_, err := open(t, config.ModeImage, address(path))
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), path) || strings.Contains(err.Error(), "secret") {
			t.Errorf("%s: %v", path, err)
		}
	}

	old := WriteFile(t, cache+"/virtualcam/backgrounds/old", "")
	_ = os.Chtimes(old, time.Time{}, time.Now().Add(-2*keepFor))
	if b, err := open(t, config.ModeImage, address("/absent"), address("/photo")); err != nil || b.Passed == nil {
		t.Errorf("the second of a list: %v", err)
	}
	if _, err := os.Stat(old); !errors.Is(err, os.ErrNotExist) {
		t.Error("an old download was kept")
	}
}
