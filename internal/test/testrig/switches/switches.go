// Package switches takes a running daemon through random changes of what it shows.
package switches

import (
	"image"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/source/netcam/netcamtest"
	"github.com/virtualcam/virtualcam/internal/source/screen/screentest"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

// A Step is a request to the local API.
type Step struct {
	Method, Route string
	Body          map[string]any
}

// A Set is everything that can be switched to. None of it has a fine pattern, as the room's wall does.
type Set struct {
	Display string // for the daemon's environment
	Steps   []Step
}

// New makes the files, and starts the screen and the network cameras. camera is the source with the room.
func New(tb testing.TB, camera string) Set {
	dir, x := tb.TempDir(), screentest.Start(tb)
	x.Window("Slides", image.Rectangle{Max: screentest.Size}, Bars[2])
	flat := Flat(image.Pt(320, 176), Bars[4])
	Encode(tb, []*frame.Frame{flat}, dir+"/still.png")
	set := func(key string, value any) Step { return Step{"PATCH", "/settings", map[string]any{key: value}} }
	play := func(path string, loop bool) Step {
		return Step{"POST", "/air/file", map[string]any{"files": []string{path}, "loop": loop}}
	}
	stop := Step{"DELETE", "/air", nil}
	return Set{"DISPLAY=" + x.Display, []Step{
		play(FlashAndBeep(tb, dir+"/short.mkv", 0.2), false), play(FlashAndBeep(tb, dir+"/long.mp4", 5), true),
		play(FlashAndBeep(tb, dir+"/sound.wav", 1), true), play(dir+"/still.png", false), play(dir+"/absent.mp4", false),
		{"PATCH", "/air/file", map[string]any{"position": 0.1}}, {"POST", "/air/freeze", nil}, {"POST", "/air/card", map[string]any{}},
		stop, stop, stop, stop, stop, stop,
		set("camera.source", camera), set("camera.source", camera), set("camera.source", "screen"),
		set("camera.source", netcamtest.New(tb, netcamtest.Basic, flat).URL), set("camera.source", netcamtest.New(tb, netcamtest.H264, flat).URL),
		set("background.mode", "screen"), set("background.mode", "blur"),
	}}
}

// Run sends so many, chosen by a seed. Some follow at once, and some after a few frames.
func (s Set) Run(seed uint64, count int, send func(Step)) {
	random := rand.New(rand.NewPCG(seed, 0))
	for range count {
		send(s.Steps[random.IntN(len(s.Steps))])
		time.Sleep(time.Duration(max(random.IntN(140)-70, 0)) * time.Millisecond)
	}
}

// Rest returns the requests that lead back to the camera.
func (s Set) Rest(camera string) []Step {
	return []Step{{"DELETE", "/air", nil}, {"PATCH", "/settings", map[string]any{"camera.source": camera, "background.mode": "blur"}}}
}
