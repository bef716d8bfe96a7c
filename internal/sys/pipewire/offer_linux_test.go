package pipewire

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"testing"

	"pgregory.net/rapid"

	"github.com/virtualcam/virtualcam/internal/audio/soundserver/soundtest"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestMain(m *testing.M) {
	Prepare()
	m.Run()
}

func TestAPlanListsTheDeviceOnceAndTakesNothingFromAnApp(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		paths := []string{"/dev/video0", "/dev/video42"}
		o := Offer{rapid.SampledFrom(append(paths, "")).Draw(t, "path"), []Source{}}
		for id := range rapid.IntRange(0, 4).Draw(t, "nodes") {
			o.Sources = append(o.Sources, Source{id, rapid.SampledFrom(paths).Draw(t, "at"), rapid.Bool().Draw(t, "own"), rapid.Bool().Draw(t, "used")})
		}
		create, destroy := o.plan()
		if create {
			o.Sources = append(o.Sources, Source{9, o.Path, true, false})
		}
		listed, spare := 0, 0
		for _, s := range o.Sources {
			switch ours := s.Own && !s.Used; {
			case slices.Contains(destroy, s.ID):
				if !ours {
					t.Fatalf("it destroys %+v", s)
				}
			case s.Path == o.Path:
				listed++
				if ours {
					spare++
				}
			case ours:
				t.Fatalf("it leaves %+v", s)
			}
		}
		if o.Path != "" && listed == 0 || listed > 1 && spare > 0 {
			t.Fatalf("it is listed %d times, %d of them by an idle node of ours", listed, spare)
		}
	})
}

func TestPipeWireListsTheDeviceWhileItIsFedOrRead(t *testing.T) {
	home := t.TempDir()
	EnterHome(t, home)
	server := soundtest.Start(t, soundtest.PipeWire, home, nil)
	defer func(factory string) { sourceFactory = factory }(sourceFactory)
	sourceFactory = "videotestsrc"

	feed := func() (quit func()) {
		ctx, cancel := context.WithCancel(t.Context())
		var tasks sync.WaitGroup
		offers := latest.New[Offer]()
		tasks.Go(func() { Keep(ctx, offers) })
		tasks.Go(func() { Watch(ctx, func(v Video) { offers.Put(Offer{"/dev/video42", v.Sources}) }) })
		quit = func() { cancel(); tasks.Wait() }
		t.Cleanup(quit)
		return quit
	}
	lists := func(wanted ...string) {
		t.Helper()
		Eventually(t, fmt.Sprintf("PipeWire lists %q", wanted), func() bool {
			var now []string
			sources := snapshot(t.Context()).Sources
			for _, s := range sources {
				now = append(now, fmt.Sprintf("%s own=%t used=%t", s.Path, s.Own, s.Used))
			}
			return sources != nil && slices.Equal(now, wanted)
		})
	}

	quit := feed()
	lists("/dev/video42 own=true used=false")
	quit()
	lists()

	quit = feed()
	lists("/dev/video42 own=true used=false")
	// The link is passive, as the test source of PipeWire 0.3.65 can crash when a running one ends.
	hangUp := Spawn(t, server.Command("gst-launch-1.0", "pipewiresrc", "target-object="+ownNode, "stream-properties=p,media.type=Video,node.passive=true", "!", "fakesink"))
	lists("/dev/video42 own=true used=true")
	quit()
	lists("/dev/video42 own=true used=true")

	// As WirePlumber does if it starts while the device is fed.
	feed()
	if err := command(t.Context(), "create-node", "spa-node-factory",
		"{ factory.name=videotestsrc media.class=Video/Source node.name=theirs api.v4l2.path=/dev/video42 object.linger=true }"); err != nil {
		t.Fatal(err)
	}
	hangUp()
	lists("/dev/video42 own=false used=false")
}
