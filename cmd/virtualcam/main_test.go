package main

import (
	"fmt"
	"image"
	"image/color"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/media/picture"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

var size = image.Pt(640, 360)

// recording writes what a webcam would send of a person who sways: noisy 4:2:2 MJPEG.
func recording(tb testing.TB, path string) string {
	var frames []*frame.Frame
	scene := Scene(size.Add(image.Pt(16, 0)))
	for _, x := range []int{8, 10, 12, 14, 12, 10, 8, 6, 4, 2, 4, 6} {
		frames = append(frames, Copy(scene.Crop(image.Rect(x, 0, x+size.X, size.Y))))
	}
	Encode(tb, frames, "-vf", "noise=alls=4:allf=t", "-pix_fmt", "yuvj422p", "-q:v", "3", "-huffman", "default", path)
	return path
}

func TestScripts(t *testing.T) {
	clip := Must(os.ReadFile(recording(t, filepath.Join(t.TempDir(), "clip.mjpeg"))))
	testscript.Run(t, testscript.Params{
		Dir: "testdata", RequireExplicitExec: true,
		Setup: func(env *testscript.Env) error {
			programs, _, _ := strings.Cut(env.Getenv("PATH"), ":")
			env.Vars = append(append(env.Vars, Home(env.WorkDir)...), "ONLY_OURS="+programs)
			WriteFile(t, env.WorkDir+"/clip.mjpeg", clip)
			WriteFile(t, env.WorkDir+"/me.jpg", Must(os.ReadFile(Checkout("capture/astronaut.jpg"))))
			WriteFile(t, env.WorkDir+"/red.onnx", Planar(64, 64).Bytes())
			WriteFile(t, env.WorkDir+"/grey.onnx", OwnModel{In: []int{1, 1, 64, 64}, Out: []int{1, 1, 64, 64}}.Bytes())
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"exits": exits, "pixel": pixel},
	})
}

// exits STATUS ARGUMENTS... runs the program, and checks its exit status.
func exits(ts *testscript.TestScript, _ bool, arguments []string) {
	if err := ts.Exec("virtualcam", arguments[1:]...); fmt.Sprint(err) != "exit status "+arguments[0] {
		ts.Fatalf("it ended with %v", err)
	}
}

// pixel FILE X Y RRGGBB checks a picture's colour.
func pixel(ts *testscript.TestScript, negate bool, arguments []string) {
	f := Must(picture.Decode([]byte(ts.ReadFile(arguments[0]))))
	x, y, rgb := Must(strconv.Atoi(arguments[1])), Must(strconv.Atoi(arguments[2])), Must(strconv.ParseUint(arguments[3], 16, 24))
	spot := f.Crop(image.Rect(x, y, x+2, y+2))
	if IsFlat(spot, color.RGBA{byte(rgb >> 16), byte(rgb >> 8), byte(rgb), 255}) == negate {
		ts.Fatalf("it is %v", spot.Image().At(0, 0))
	}
}
