//go:build linux && devices

package devicetest

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strings"
	"syscall"
	"testing"

	"github.com/virtualcam/virtualcam/internal/audio/soundserver"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
	"github.com/virtualcam/virtualcam/platform"
)

// inPipeWire counts PipeWire's cameras at a path.
func (d desk) inPipeWire(path string) (count int) {
	var objects []struct {
		Info struct{ Props map[string]any }
	}
	check(d.T, json.NewDecoder(bytes.NewReader(Must(d.command("pw-dump", "--no-colors").Output()))).Decode(&objects))
	for _, o := range objects {
		if o.Info.Props["media.class"] == "Video/Source" && o.Info.Props["api.v4l2.path"] == path {
			count++
		}
	}
	return count
}

// forgetVirtualCam has WirePlumber start as at login, while nothing feeds the device.
func (d desk) forgetVirtualCam() {
	d.run("systemctl", "--user", "restart", "wireplumber")
	until(d.T, "PipeWire has only the real cameras", func() bool { return d.inPipeWire(vivid(d.T)) == 1 && d.inPipeWire(d.virtualCam()) == 0 })
}

func TestAnAppThatAsksPipeWire(t *testing.T) {
	onlyInAGuest(t)
	newDesk(t).forgetVirtualCam()
	l := newLight(t)
	c := newCall(t, l.settings)
	l.expect(t, idle)
	listed := func(count int) {
		t.Helper()
		until(t, fmt.Sprint("PipeWire lists Virtual Cam ", count, " times"), func() bool { return c.inPipeWire(c.virtualCam()) == count })
	}
	if *guest != "0.15" {
		c.view(v4l2ctl).sees(3, person)
		if c.inPipeWire(c.virtualCam()) != 0 {
			t.Error("Debian 12's PipeWire lists a camera that it cannot read")
		}
		return
	}
	listed(1)
	if !strings.Contains(c.run("gst-device-monitor-1.0", "Video/Source"), platform.CameraName) || c.camera.Starts() != 0 {
		t.Errorf("GStreamer does not list it, or has lit the camera %d times", c.camera.Starts())
	}
	v := c.view(pipeWire)
	v.sees(3, person)
	l.expect(t, "busy camera=true microphone=false [gst-launch-1.0]")
	c.awaitWatcher("gst-launch-1.0")

	for _, signal := range []syscall.Signal{syscall.SIGKILL, syscall.SIGTERM} {
		c.ours.stop(signal)
		c.ours = c.daemon()
		v.sees(3, person)
	}
	listed(1)
	v.stop(syscall.SIGKILL)
	c.awaitRest()
	c.ours.stop(syscall.SIGTERM)
	listed(0)

	// A WirePlumber that starts while the device is fed lists it too.
	c.ours = c.daemon()
	listed(1)
	c.run("systemctl", "--user", "restart", "wireplumber")
	until(t, "WirePlumber has its own node", func() bool { return strings.Contains(c.run("pw-dump"), `"node.description": "Virtual Cam (V4L2)"`) })
	listed(1)
}

func TestASoundCard(t *testing.T) {
	onlyInAGuest(t)
	l, d := newLight(t), newDesk(t)
	d.configure("demo", "microphone.denoise = false\n"+l.settings)
	d.daemon()
	l.expect(t, idle)

	direct := d.start(d.command("arecord", "-q", "-D", "hw:Loopback,0,5", "-f", "dat", "/dev/null"))
	l.expect(t, "busy camera=false microphone=true [arecord]")
	direct.stop(syscall.SIGKILL)
	l.expect(t, idle)

	var heard Log
	recorder := d.command("parec", "--client-name=call", "--device="+soundserver.VirtualMicID, "--format=float32le", "--channels=1", "--rate=48000")
	recorder.Stdout = &heard
	listener := d.start(recorder)
	l.expect(t, "busy camera=false microphone=true [call]")
	// What is played at the card's other end comes out of its microphone. Both ends must lay samples out alike, so PipeWire has both.
	mouth := d.start(d.command("pw-cli", "--monitor", "create-node", "adapter",
		`{ factory.name=api.alsa.pcm.sink api.alsa.path="hw:Loopback,1,0" media.class=Audio/Sink node.name=mouth audio.channels=2 }`))
	until(t, "the other end is a speaker", func() bool { return strings.Contains(d.run("pactl", "list", "short", "sinks"), "mouth") })
	hiss := d.start(d.command("pacat", "--raw", "--device=mouth", "/dev/urandom"))
	until(t, "Virtual Mic has the hiss", func() bool {
		raw := heard.String()
		return Peak(Samples([]byte(raw[:len(raw)&^3]))) > 0.001
	})
	hiss.stop(syscall.SIGKILL)
	mouth.stop(syscall.SIGKILL)
	listener.stop(syscall.SIGKILL)
	l.expect(t, idle)

	hasSpeaker := func() bool { return strings.Contains(d.run("pactl", "list", "short", "sinks"), "alsa_output") }
	if !hasSpeaker() {
		t.Fatal("the card has no speaker")
	}
	rules := "/home/" + *userName + "/.config/wireplumber"
	d.run("mkdir", "-p", rules)
	d.run("ln", "-s", rules, ".config")
	t.Cleanup(func() { d.run("virtualcam", "devices", "unhide", "--all") })
	d.run("virtualcam", "devices", "hide", "--yes", "speaker:*")
	until(t, "only the speaker is gone", func() bool {
		return strings.Contains(d.run("pactl", "list", "short", "sources"), "alsa_input") && !hasSpeaker()
	})
	d.run("virtualcam", "devices", "unhide", "--all")
	until(t, "the speaker is back", hasSpeaker)
}
