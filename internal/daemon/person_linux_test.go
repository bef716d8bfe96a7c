package daemon

import (
	"image/color"
	"os"
	"sync/atomic"
	"testing"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/sys/v4l2"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
	"github.com/virtualcam/virtualcam/internal/video/card"
)

func TestTheAwayPictureComesAndGoes(t *testing.T) {
	r := newRig(t, 13)
	var view atomic.Pointer[frame.Frame]
	camera := webcam("Cam", "1", scene)
	camera.Picture = func(v4l2.PixFormat) []byte { return view.Load().Bytes() }
	view.Store(scene)
	r.kernel.Plug(0, camera)
	r.start(smallOutput + "[background]\naway_after = 1\naway_file = 'away.y4m'\n")
	c := r.call()
	c.until("the blur", blurred)
	r.log.Await(t, "change background.away_file. Until then, a card takes its place")

	view.Store(Flat(size, color.Gray{128}))
	c.until("the card", shows(card.Card{Title: "Away", Hint: "Back in a moment."}))
	Encode(t, []*frame.Frame{Flat(size, Bars[2])}, r.dir+"/away.y4m")
	away := func(f *frame.Frame) bool { return IsFlat(f, Bars[2]) }
	c.until("the picture", away)
	if s, _ := r.daemon.Status(); !s.Away {
		t.Error("the status does not say so")
	}
	view.Store(scene)
	c.becomes("the person", away, blurred)
}

func TestAModelThatGoesMissingMidCallHasAStandIn(t *testing.T) {
	r := newRig(t, 13)
	r.kernel.Plug(0, webcam("Cam", "1", scene))
	r.start(smallOutput)
	c := r.call()
	c.until("the blur", blurred)
	r.save(smallOutput + "[background]\npreset = 'manual'\nmodel_file = 'own.onnx'\n")
	r.log.Await(t, "Until then, the built-in model is used")
	c.holds("the blur", 10, blurred)
	if err := os.Rename(WriteFile(t, r.dir+"/new.onnx", Planar(64, 64).Bytes()), r.dir+"/own.onnx"); err != nil {
		t.Fatal(err)
	}
	r.log.Await(t, "the person model works again")
}
