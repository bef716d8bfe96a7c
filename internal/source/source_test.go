package source

import (
	"cmp"
	"io"
	"io/fs"
	"testing"

	"github.com/virtualcam/virtualcam/capture"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/phone/relay"
	"github.com/virtualcam/virtualcam/internal/source/netcam"
	"github.com/virtualcam/virtualcam/internal/source/screen"
	"github.com/virtualcam/virtualcam/internal/video/card"
)

func TestEachTextHasOneKindAndOneSpelling(t *testing.T) {
	for _, c := range []struct {
		typed, usual string
		kind         *Provider
	}{
		{" Auto ", "auto", &cameraProvider}, {"DEMO", "demo", &demoProvider}, {"Screen", "screen", &screenProvider},
		{" Phone: Grid", "phone:grid", &phoneProvider}, {"phone:a/b.mp4", "phone:a/b.mp4", &phoneProvider},
		{" rtsp://cam/a.mp4 ", "rtsp://cam/a.mp4", &networkProvider},
		{"/clips/demo", "", &fileProvider}, {"Demo Cam 2/3", "", &cameraProvider},
	} {
		usual, err := Normalize(c.typed)
		text := cmp.Or(usual, c.typed)
		if usual != c.usual || err != nil || providerOf(text) != c.kind {
			t.Errorf("%q gives %q, %v, or the wrong kind", c.typed, usual, err)
		}
		if IsMediaFile(text) != (c.kind == &fileProvider) || IsCamera(text) != (c.kind == &cameraProvider) {
			t.Errorf("%q is wrongly taken for a file or a camera", text)
		}
	}
}

func TestAProviderThatSaysNothingShowsARoom(t *testing.T) {
	r := &Registry{Phones: relay.New(t.TempDir(), nil, nil)}
	for text, want := range map[string]Content{
		"auto": Room, "demo": Room, "/a.mp4": Room, "rtsp://cam": Room, "phone:unknown": Room, "phone:grid": FittedRoom, "screen": Finished,
	} {
		if got := r.Resolve(text, config.Defaults()).Content; got != want {
			t.Errorf("%s shows %v", text, got)
		}
	}
}

func TestEachFailureHasItsCardAndItsPause(t *testing.T) {
	r := &Registry{Phones: relay.New(t.TempDir(), nil, nil)}
	for _, c := range []struct {
		text string
		err  error
		want Failure
	}{
		{"auto", capture.ErrBusy, Failure{Card: CardBusy, Retry: usualRetry}},
		{"auto", errCameraPluggedIn, Failure{Transient: true}},
		{"auto", fs.ErrPermission, Failure{Retry: usualRetry, Transient: true}},
		{"demo", io.EOF, Failure{Card: cardBroken, Retry: usualRetry}},
		{"/a.mp4", fs.ErrPermission, Failure{Card: CardFile, Retry: usualRetry}},
		{"rtsp://cam", io.EOF, Failure{Card: cardUnreachable, Retry: networkRetry}},
		{"rtsp://cam", netcam.ErrDenied, Failure{Card: cardUnreachable, Retry: deniedRetry}},
		{"phone:a", relay.ErrVideoOff, Failure{Card: card.CameraOff, Retry: usualRetry, Intended: true}},
		{"phone:a", relay.ErrGone, Failure{Card: cardNoPhone, Retry: usualRetry}},
		{"screen", screen.Refusal{}, Failure{Card: cardScreen, Retry: noRetry}},
	} {
		if got := r.Resolve(c.text, config.Defaults()).NewSession("").Explain(c.err); got != c.want {
			t.Errorf("%s with %T gives %+v", c.text, c.err, got)
		}
	}
}

func TestACamerasErrorDoesNotUndoTheDesktopsRefusal(t *testing.T) {
	var r Registry
	resolve := func(text string) Spec { return r.Resolve(text, config.Defaults()) }
	refused := resolve(config.SourceScreen)
	refused.NewSession("").Explain(screen.Refusal{})
	resolve(config.Auto).NewSession("").Explain(capture.ErrBusy)
	if resolve(config.SourceScreen) != refused {
		t.Error("the desktop is asked again though the user has done nothing")
	}
	r.OnChange(map[string]any{"background.mode": config.ModeScreen})
	if resolve(config.SourceScreen) == refused {
		t.Error("to choose the screen again does not ask the desktop again")
	}
}
