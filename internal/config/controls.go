package config

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
)

// A CameraControl is the value that the user has set for one of a camera's own controls.
type CameraControl struct {
	Camera, Name string // the camera's ID, and the control's name
	Value        int32
}

// String returns it as an entry of camera.controls.
func (c CameraControl) String() string { return fmt.Sprintf("%s/%s=%d", c.Camera, c.Name, c.Value) }

// CameraControls is the setting camera.controls. It has each control of a camera at most once.
type CameraControls []CameraControl

// Entries returns them as the setting is written.
func (all CameraControls) Entries() []any {
	entries := make([]any, len(all))
	for i, c := range all {
		entries[i] = c.String()
	}
	return entries
}

// Without returns a copy without one control of a camera.
func (all CameraControls) Without(camera, name string) CameraControls {
	return slices.DeleteFunc(slices.Clone(all), func(c CameraControl) bool { return strings.EqualFold(c.Camera, camera) && c.Name == name })
}

const maxCameraControls = 500

// controlEntry is compiled when it is first needed, because its counted repeats would slow the start of every command.
var controlEntry = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^(.{0,500}\S)\s*/\s*(\w{1,64})\s*=\s*([-+]?\d+)$`)
})

var cameraControls = kind[CameraControls]{`a list of entries such as "CAMERA-ID/brightness=140"`, Form{Control: ControlList}, func(value any, _ place) (all CameraControls, err error) {
	for _, item := range asList(value) {
		text, ok := oneLine(item)
		if ok && text == "" {
			continue
		}
		parts := controlEntry().FindStringSubmatch(text)
		if !ok || parts == nil {
			return nil, fmt.Errorf("%s is not written as CAMERA-ID/CONTROL=NUMBER; `virtualcam controls set` writes such entries", show(item))
		}
		number, err := strconv.ParseInt(parts[3], 10, 32)
		if err != nil {
			return nil, fmt.Errorf("the number in %s is too large for any control", show(item))
		}
		c := CameraControl{parts[1], strings.ToLower(parts[2]), int32(number)}
		all = append(all.Without(c.Camera, c.Name), c)
		if len(all) > maxCameraControls {
			return nil, fmt.Errorf("the limit is %d entries", maxCameraControls)
		}
	}
	return all, nil
}}
