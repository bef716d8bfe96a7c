package config

import (
	"slices"
	"strings"
	"testing"
)

func TestCameraControlsAreReadAsPeopleWriteThem(t *testing.T) {
	r := parse("camera.controls = [' 046d:082d@1-2 / Brightness = +140 ', '', 'platform:a/b/pan=-3600', '046D:082D@1-2/brightness=7']")
	if want := (CameraControls{{"platform:a/b", "pan", -3600}, {"046D:082D@1-2", "brightness", 7}}); r.Err() != nil || !slices.Equal(r.Settings.Camera.Controls, want) {
		t.Error(r.Err(), r.Settings.Camera.Controls)
	}
	for entry, want := range map[string]string{"'brightness=1'": "CAMERA-ID/CONTROL=NUMBER", "'a/b=1.5'": "CAMERA-ID/CONTROL=NUMBER", "7": "CAMERA-ID", "'a/b=2147483648'": "too large"} {
		if err := parse("camera.controls = [" + entry + "]").Err(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", entry, err)
		}
	}
}

func FuzzCameraControls(f *testing.F) {
	f.Add("046d:082d:A1#2/brightness=140")
	f.Add("a / b / c = -1")
	f.Fuzz(func(t *testing.T, entry string) {
		if all, err := cameraControls.parse(entry, place{}); err == nil {
			if again, err := cameraControls.parse(all.Entries(), place{}); err != nil || !slices.Equal(all, again) {
				t.Errorf("%v is read back as %v: %v", all, again, err)
			}
		}
	})
}
