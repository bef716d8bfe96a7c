package relay

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/virtualcam/virtualcam/capture"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/phone/jitter"
	"github.com/virtualcam/virtualcam/internal/phone/pairing"
	"github.com/virtualcam/virtualcam/internal/phone/rtc"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
	"github.com/virtualcam/virtualcam/platform"
)

// A rig is a hub whose devices are connected without any network. WebRTC itself is tested in cmd/virtualcam.
type rig struct {
	*testing.T
	*Hub
}

func newRig(t *testing.T) rig {
	r := rig{t, New(t.TempDir(), nil, func(time.Duration) {})}
	r.change(func() { r.port = new(rtc.Port) })
	r.Configure(Rules{On: true})
	return r
}

func (r rig) pair(role pairing.Role, name string) pairing.Device {
	r.Helper()
	secret, _, err := r.Registry.Invite(role)
	if err != nil {
		r.Fatal(err)
	}
	d, _, err := r.Registry.Pair(netip.IPv6Loopback(), secret, name, "")
	if err != nil {
		r.Fatal(err)
	}
	return d
}

// send connects a camera that has a microphone.
func (r rig) send(d pairing.Device) (*feed, error) {
	f := &feed{
		connection: Must(r.enter(r.Context(), d.ID)), codec: jitter.VP8, report: Report{Sound: true}, session: 1,
		keyWanted: latest.NewSignal(), requests: latest.New[SendRequest](),
	}
	f.gate.Store(&gate{})
	return f, r.add(f)
}

func (r rig) described(d pairing.Device) Device {
	all, _ := r.Devices()
	return Must(pairing.Find(all, d.ID))
}

func TestAFeedSendsOnlyWhatIsUsedAndNamesWhoGetsIt(t *testing.T) {
	r := newRig(t)
	f, viewer := Must(r.send(r.pair(pairing.Camera, "Desk"))), r.pair(pairing.Viewer, "Kitchen")
	asked := func(want string) {
		t.Helper()
		request, _ := f.requests.Take()
		if got := fmt.Sprint(request.Rows, request.Sound, request.Users); got != want || request.Name != "Desk" {
			t.Errorf("the page is asked for %s, and not %s", got, want)
		}
	}
	asked("0 false []")
	stopViewer := r.addConsumer(f, &consumer{by: viewer.ID, rows: smallRows, sound: true})
	asked("360 true [Kitchen]")
	stopComputer := r.addConsumer(f, &consumer{rows: fullRows})
	asked("720 true [Kitchen the computer]")
	stopViewer()
	asked("720 false [the computer]")
	stopComputer()
	asked("0 false []")
}

func TestNothingPassesTheGateThatAnySwitchWithholds(t *testing.T) {
	r := newRig(t)
	d := r.pair(pairing.Camera, "Desk")
	f := Must(r.send(d))
	r.addConsumer(f, &consumer{rows: fullRows, sound: true})
	rapid.Check(t, func(t *rapid.T) {
		names := map[string]bool{"": false, "auto": false, "phone:Other": false, "phone:desk": true, d.Source(): true, pairing.Grid: true}
		sources := rapid.SampledFrom(slices.Sorted(maps.Keys(names)))
		rules := Rules{On: true, VideoBlocked: sources.Draw(t, "video blocked"), AudioBlocked: sources.Draw(t, "audio blocked")}
		video, muted := rapid.Bool().Draw(t, "video"), rapid.Bool().Draw(t, "muted")
		report := Report{Sound: rapid.Bool().Draw(t, "has sound"), Problem: rapid.SampledFrom([]string{"", "hidden"}).Draw(t, "problem")}
		r.Configure(rules)
		if err := errors.Join(r.Report(d.ID, report), r.Registry.Change(d.ID, pairing.Change{Adjustment: pairing.Adjustment{Video: &video, Muted: &muted}})); err != nil {
			t.Fatal(err)
		}
		picture, sound := video && report.Problem == "" && !names[rules.VideoBlocked], report.Sound && !muted && !names[rules.AudioBlocked]
		if g := f.gate.Load(); g.picture != picture || g.sound != sound {
			t.Fatalf("the gate passes the picture: %v, and the sound: %v", g.picture, g.sound)
		}
		if told := r.described(d).Feed; told.Sending != picture || told.Heard != sound || (told.Dark == "") != picture {
			t.Fatalf("the status says %+v", told)
		}
	})
}

func TestAFeedEndsForTheRightReasonAndItsGateShuts(t *testing.T) {
	for want, end := range map[error]func(rig, pairing.Device){
		pairing.ErrUnpaired: func(r rig, d pairing.Device) { _ = r.Registry.Revoke(d.ID) },
		ErrReplaced:         func(r rig, d pairing.Device) { Must(r.send(d)) },
		ErrOff:              func(r rig, _ pairing.Device) { r.change(func() { r.port = nil }) },
		errLost:             func(r rig, _ pairing.Device) { r.Configure(Rules{On: true, Codec: config.CodecH264}) },
	} {
		r := newRig(t)
		d := r.pair(pairing.Camera, "Desk")
		f := Must(r.send(d))
		r.addConsumer(f, &consumer{rows: fullRows, sound: true})
		end(r, d)
		if got, g := context.Cause(f.ctx), f.gate.Load(); !errors.Is(got, want) || g.picture || g.sound {
			t.Errorf("it should end with %q, and has %v and the gate %+v", want, got, g)
		}
	}
}

func TestFeedsAndConnectionsAreLimited(t *testing.T) {
	r := newRig(t)
	for i := range maxFeeds + 1 {
		if _, err := r.send(r.pair(pairing.Camera, fmt.Sprint("Camera ", i))); errors.Is(err, ErrTooManyConnections) != (i == maxFeeds) {
			t.Errorf("feed %d gives %v", i+1, err)
		}
	}
	viewer := r.pair(pairing.Viewer, "Kitchen")
	for i := range maxConnections + 1 {
		if _, err := r.enter(t.Context(), viewer.ID); errors.Is(err, ErrTooManyConnections) != (i == maxConnections) {
			t.Errorf("connection %d gives %v", i+1, err)
		}
	}
	if _, err := r.enter(t.Context(), "stranger"); !errors.Is(err, pairing.ErrUnpaired) {
		t.Errorf("a stranger gets %v", err)
	}
}

func TestACameraIsNeverOpenedAsAScreen(t *testing.T) {
	r := newRig(t)
	d := r.pair(pairing.Camera, "Desk")
	Must(r.send(d))
	if _, err := r.Source(d.Source(), true, capture.Options{}); !errors.Is(err, ErrGone) {
		t.Errorf("it gives %v", err)
	}
}

func TestBetweenCallsOnlyASourceThatCannotWorkIsAnError(t *testing.T) {
	r := newRig(t)
	r.pair(pairing.Camera, "Desk")
	r.pair(pairing.Viewer, "Kitchen")
	for source, want := range map[string]string{"phone:Desk": "<nil>", pairing.Grid: "<nil>", "phone:Gone": "no device", "phone:Kitchen": "sends nothing"} {
		if got := fmt.Sprint(r.Check(source)); !strings.Contains(got, want) {
			t.Errorf("%s gives %s", source, got)
		}
	}
	r.Configure(Rules{})
	if err := r.Check(pairing.Grid); !errors.Is(err, ErrOff) {
		t.Errorf("with phones off, the grid gives %v", err)
	}
}

func TestAViewerIsListedOnceForEachThingThatItGets(t *testing.T) {
	r := newRig(t)
	camera, viewer := r.pair(pairing.Camera, "Desk"), r.pair(pairing.Viewer, "Kitchen")
	for i, what := range []string{Output, camera.ID, camera.ID} {
		c := Must(r.enter(t.Context(), viewer.ID))
		r.change(func() { c.watches, c.hears = what, i == 2 })
	}
	want := []Watching{{camera.ID, "Desk", true}, {Output, platform.CameraName, false}}
	if got := r.described(viewer); !slices.Equal(got.Watching, want) || !got.Connected || !got.WatchesOutput() || !got.Hears() {
		t.Errorf("it is described as %+v", got)
	}
}

func TestADecoderThatFallsBehindSkipsToAKeyframe(t *testing.T) {
	v := view{feed: &feed{keyWanted: latest.NewSignal()}, pictures: make(chan jitter.Picture, backlog)}
	v.take(jitter.Picture{Key: true})
	for range backlog + 3 {
		v.take(jitter.Picture{})
	}
	if len(v.pictures) != 0 || len(v.feed.keyWanted) != 1 {
		t.Errorf("%d pictures wait, and %d keyframes are asked for", len(v.pictures), len(v.feed.keyWanted))
	}
	v.take(jitter.Picture{Key: true})
	v.take(jitter.Picture{})
	if len(v.pictures) != 2 {
		t.Errorf("after the keyframe, %d pictures wait", len(v.pictures))
	}
}
