package player

import (
	"testing"

	"github.com/virtualcam/virtualcam/internal/sound/soundtest"
	. "github.com/virtualcam/virtualcam/internal/testrig"
)

func TestAPlayerNeverFallsBackOnAnotherSpeaker(t *testing.T) {
	home := t.TempDir()
	EnterHome(t, home)
	if _, err := Open(nil); err == nil {
		t.Fatal("it plays without a server")
	}
	server := soundtest.Start(t, soundtest.PipeWire, home, nil)
	module := server.Pactl("load-module", "module-null-sink", "sink_name=target")
	Eventually(t, "the target is there", func() bool { return len(server.Devices()) > len(soundtest.All) })
	p := Must(Open(map[string]string{"media.type": "Audio", "media.category": "Playback", "target.object": "target", "node.dont-fallback": "true"}))
	defer p.Close()
	Eventually(t, "it plays", func() bool { return Must(p.Check()) })
	server.Pactl("unload-module", module)
	Eventually(t, "it ends with its target", func() bool {
		_, err := p.Check()
		return err != nil
	})
}
