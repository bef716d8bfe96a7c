package config

import (
	"fmt"
	"net/url"
	"strings"
	"testing"

	"github.com/virtualcam/virtualcam/internal/video/badlink"
)

func TestNoPasswordIsRepeatedHoweverItIsTyped(t *testing.T) {
	for address, good := range map[string]bool{
		"rtsp://me:SECRET@cam:554/live": true, "RTSP://me:SEC@RET@cam/": true, "http://cam/video?user=me&pwd=SECRET&size=1": true,
		"rtsp://cam/user=me_password=SECRET_channel=1": true, "https://me:SEC%2FRET@cam/?token=SECRET": true,
		"rtsp://me:SEC/RET@cam/": true, "rtsp://me:1#SECRET@cam/": true, "rtsp://me:SEC RET@cam/": true, "rtsp://me:SECRET%@cam/": true,
		"rtsp://me:SEC^{|[äRET@cam/": true, "rtsp://me:" + strings.Repeat("SECRET", 50) + "/@cam": true,
		"rtsp://me:123/SECRET@cam/": false, "rtsp://me:a@SEC/RET@cam/": false, "rtmp://me:SECRET@cam/": false, "rtsp://me:SECRET@cam:port/": false,
	} {
		r := parse(fmt.Sprintf("camera.source = %q\n[profiles.a]\ncamera.source = %[1]q", address))
		shown := fmt.Sprint(r.Err(), r.Settings.Values(), Redact(address), Masked("--input="+address))
		for _, p := range r.Profiles {
			shown += fmt.Sprint(p.Values)
		}
		if strings.Contains(shown, "SEC") || strings.Contains(shown, "RET") || (r.Err() == nil) != good || good && r.Settings.Camera.Source != address {
			t.Errorf("%s: %s", address, shown)
		}
	}
}

func FuzzMasked(f *testing.F) {
	f.Add("me", "a@b/c", "/live?pwd=x")
	f.Fuzz(func(t *testing.T, user, password, rest string) {
		Masked(user + password + rest)
		with := func(password string) string {
			return Masked("rtsp://" + url.UserPassword(user, password).String() + "@cam" + rest)
		}
		if with(password) != with("other") {
			t.Errorf("%q tells of the password", with(password))
		}
	})
}

func TestSingleValuesStandOverTheLevel(t *testing.T) {
	r := parse("[connection]\nsimulate = 'Bad'\nfps = 5\nfreezes = 0\nblocking = 'auto'\n[playback]\nvolume = '50 %'\n[screen]\narea = 2")
	want := badlink.Levels["bad"]
	want.FPS, want.Freezes = 5, 0
	if s := r.Settings; r.Err() != nil || s.Connection.Quality() != want || s.Playback.Volume != 0.5 || s.Screen.Area.Monitor != 2 {
		t.Errorf("%+v, %v", s, r.Err())
	}
}
