package engine

import (
	"os"
	"testing"
	"time"

	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/source"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
	"github.com/virtualcam/virtualcam/internal/video/pipeline"
	"github.com/virtualcam/virtualcam/vcam"
)

func TestMain(m *testing.M) {
	Prepare()
	os.Exit(m.Run())
}

func TestABareFrameInFlightIsDroppedOnceAnEffectIsOn(t *testing.T) {
	for mode, shown := range map[string]bool{config.ModeOff: true, config.ModeBlur: false} {
		e := New(Options{})
		e.feed = &feed{}
		e.display.start(vcam.Format{Size: size, FPS: 30}, time.Now())
		e.display.allow((&effectSettings{room: pipeline.Options{Background: config.Background{Mode: mode}}}).allowed())
		e.receive(frameResult{frame: Must(e.pool.Get(size.X, size.Y))})
		if (e.display.frame != nil) != shown {
			t.Errorf("in mode %s, whether it is shown: %v", mode, !shown)
		}
		e.display.clear()
		if e.FramesInUse() != 0 {
			t.Errorf("in mode %s, the frame was lost", mode)
		}
	}
}

func TestAContentThatNobodyHasSetIsTakenForTheRoom(t *testing.T) {
	unset := source.Description{}.Content
	blurring := &effectSettings{room: pipeline.Options{Background: config.Background{Mode: config.ModeBlur}}}
	if blurring.optionsFor(unset).ShowsRoom() || blurring.allowed().has(unset) || (allowedContent{}).has(unset) {
		t.Error("it needs no effect")
	}
}
