package netcam

import (
	"errors"
	"image"
	"net/http"
	"os"
	"strings"
	"testing"

	"go.uber.org/goleak"

	"github.com/virtualcam/virtualcam/capture"
	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/source/netcam/netcamtest"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

var size = image.Pt(320, 176)

// watch reads until the camera fails, and checks that nothing is left then.
func watch(t *testing.T, address string, each func(*frame.Frame)) error {
	pool := frame.NewPool(4)
	source := Must(Open(address, "", capture.Options{Pool: pool, Size: size, FPS: 30}))
	defer func() {
		source.Close()
		if pool.Held() > 0 || len(Children(os.Getpid())) > 0 {
			t.Errorf("%d frames are out, and there are %v", pool.Held(), Children(os.Getpid()))
		}
	}()
	for {
		f, err := source.Read(t.Context())
		if err != nil {
			if strings.Contains(err.Error(), "hunter2") || strings.Contains(err.Error(), "s3cr3t") {
				t.Error(err)
			}
			return err
		}
		each(f)
		f.Release()
	}
}

func TestEachKindGivesItsPictureAndKeepsItsPassword(t *testing.T) {
	for _, kind := range netcamtest.Kinds {
		t.Run(kind, func(t *testing.T) {
			camera, count := netcamtest.New(t, kind, Flat(size, Bars[4])), 0
			if err := watch(t, strings.Replace(camera.URL, "hunter2", "hunter2x", 1), func(*frame.Frame) { t.Fatal("a picture") }); !errors.Is(err, ErrDenied) {
				t.Error(err)
			}
			err := watch(t, camera.URL+"?password=hunter2", func(f *frame.Frame) {
				for _, line := range Children(os.Getpid()) {
					if strings.Contains(line, "hunter2") || strings.Contains(line, "://") {
						t.Error(line)
					}
				}
				count++
				if !IsFlat(f, Bars[4]) || f.Size() != size {
					t.Fatalf("it is %v of %v", f.Size(), f.Image().At(9, 9))
				} else if count == 3 {
					camera.Stop()
				}
			})
			if refused := watch(t, camera.URL, func(*frame.Frame) {}); count < 3 || !strings.Contains(refused.Error(), "connection refused") {
				t.Errorf("%v after %d pictures, and then %v", err, count, refused)
			}
		})
	}
}

func TestWhatIsNoCameraIsNamedAndNoOtherHostGetsThePassword(t *testing.T) {
	elsewhere := NewInbox(t, func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusUnauthorized) })
	server := NewInbox(t, func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.Path {
		case "/moved":
			http.Redirect(w, r, elsewhere.URL, http.StatusFound)
		case "/round":
			http.Redirect(w, r, r.RequestURI, http.StatusFound)
		case "/absent":
			http.NotFound(w, r)
		default:
			w.Header().Set("Content-Type", r.URL.Path[1:])
		}
	})
	for path, says := range map[string]string{
		"/text/html": "a web page", "/video/mp4": "play the file", "/text/plain": "no JPEG", "/absent": "404", "/round": "without end", "/moved": "refuses",
	} {
		if err := watch(t, strings.Replace(server.URL, "//", "//me:hunter2@", 1)+path+"?pwd=hunter2", nil); !strings.Contains(err.Error(), says) {
			t.Errorf("%s: %v", path, err)
		}
	}
	if asked := elsewhere.Requests(); len(asked) != 1 || asked[0].Header.Get("Authorization")+asked[0].Referer() != "" {
		t.Errorf("%+v", asked)
	}
}

func TestADecoderThatFallsBehindGoesOnAtAKeyframe(t *testing.T) {
	d, key, other := newDecoder(avc, []byte{7}), [][]byte{{5}}, [][]byte{{1}}
	d.take(other)
	if len(d.pictures) > 0 {
		t.Error("it began without a keyframe")
	}
	for range backlog + 1 {
		d.take(key)
	}
	first := <-d.pictures
	d.take(other)
	if len(d.pictures) == backlog || string(first) != "\x00\x00\x00\x01\x07\x00\x00\x00\x01\x05\x00\x00\x00\x01\x09\xf0" {
		t.Errorf("%d wait, after %q", len(d.pictures), first)
	}
}
