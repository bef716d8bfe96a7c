package player

import (
	"slices"
	"testing"

	"github.com/virtualcam/virtualcam/internal/audio/soundserver"
	"github.com/virtualcam/virtualcam/internal/audio/soundserver/soundtest"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestAPlayerPlaysToItsTargetAlone(t *testing.T) {
	home := t.TempDir()
	EnterHome(t, home)
	playback := map[string]string{"media.type": "Audio", "media.category": "Playback", "node.autoconnect": "false"}
	if _, err := Open(1, "target", playback); err == nil {
		t.Fatal("it plays without a server")
	}
	server := soundtest.Start(t, soundtest.PipeWire, home, nil)
	module := server.Pactl("load-module", "module-null-sink", "sink_name=target")
	var node uint32
	Eventually(t, "the target is there", func() bool {
		devices := Must(soundserver.TakeSnapshot(t.Context())).Devices
		if i := slices.IndexFunc(devices, func(d soundserver.Device) bool { return d.ID == "target" }); i >= 0 {
			node = uint32(devices[i].Node)
		}
		return node != 0
	})
	stale, p := Must(Open(node, "what had this id before", playback)), Must(Open(node, "target", playback))
	defer stale.Close()
	defer p.Close()
	for range 10 {
		Eventually(t, "it plays", func() bool { return Must(p.Check()) })
	}
	if Must(stale.Check()) {
		t.Error("the id alone was enough")
	}
	server.Pactl("unload-module", module)
	Eventually(t, "it ends with its target", func() bool {
		_, err := p.Check()
		return err != nil
	})
}
