//go:build linux && devices

package devicetest

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/virtualcam/virtualcam/internal/audio/soundserver"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
	"github.com/virtualcam/virtualcam/platform"
)

// camerasInPipeWire counts those that have a property which begins with a text.
func (d desk) camerasInPipeWire(property, start string) (count int) {
	var objects []struct {
		Type string
		Info struct{ Props map[string]any }
	}
	check(d.T, json.NewDecoder(bytes.NewReader(Must(d.command("pw-dump", "--no-colors").Output()))).Decode(&objects))
	for _, o := range objects {
		if strings.HasSuffix(o.Type, ":Node") && o.Info.Props["media.class"] == "Video/Source" && strings.HasPrefix(fmt.Sprint(o.Info.Props[property], "\n"), start) {
			count++
		}
	}
	return count
}

func (d desk) inPipeWire(path string) int { return d.camerasInPipeWire("api.v4l2.path", path+"\n") }

func (d desk) pipeWireLists(times int) {
	d.Helper()
	until(d.T, fmt.Sprint("PipeWire lists Virtual Cam ", times, " times"), func() bool {
		return d.camerasInPipeWire("node.description", platform.CameraName) == times
	})
}

func TestAnAppThatAsksPipeWire(t *testing.T) {
	onlyInAGuest(t)
	l := newLight(t)
	c := newCall(t, l.settings)
	l.expect(t, idle)
	c.pipeWireLists(1)
	// The device provider of PipeWire 0.3.65 crashes now and then as it ends.
	listing, _ := c.command("gst-device-monitor-1.0", "Video/Source").Output()
	if strings.Count(string(listing), "name  : "+platform.CameraName) != 1 || c.camera.Starts() != 0 {
		t.Errorf("GStreamer does not list it once, or has lit the camera %d times:\n%s", c.camera.Starts(), listing)
	}
	v := c.view(pipeWire)
	v.sees(3, person)
	l.expect(t, "busy camera=true microphone=false [gst-launch-1.0]")
	c.awaitWatcher("gst-launch-1.0")
	beside := c.view(v4l2ctl)
	beside.sees(3, person)
	beside.stop(syscall.SIGKILL)

	for _, signal := range []syscall.Signal{syscall.SIGKILL, syscall.SIGTERM} {
		c.ours.stop(signal)
		v.sees(3, standby)
		c.ours = c.daemon()
		v.sees(3, person)
	}
	v.stop(syscall.SIGKILL)
	c.awaitRest()

	// A WirePlumber that starts while the loopback device is fed lists that too.
	c.run("systemctl", "--user", "restart", "wireplumber")
	until(t, "WirePlumber has found the devices", func() bool {
		return c.inPipeWire(vivid(t)) == 1 && strings.Contains(c.run("pw-dump"), `"api.v4l2.path": "`+c.virtualCam())
	})
	c.pipeWireLists(1)
	c.view(pipeWire).sees(3, person)
}

func TestACardStaysUpThroughARestart(t *testing.T) {
	onlyInAGuest(t)
	c := newCall(t, "")
	c.pipeWireLists(1)
	apps := []*viewer{c.view(v4l2ctl), c.view(pipeWire)}
	see := func(wanted sight) {
		t.Helper()
		for _, app := range apps {
			app.sees(3, wanted)
		}
	}
	see(person)
	c.run("virtualcam", "brb")
	see(brb)
	before, starts := []int{len(apps[0].sights()), len(apps[1].sights())}, c.camera.Starts()
	for _, signal := range []syscall.Signal{syscall.SIGKILL, syscall.SIGTERM} {
		c.ours.stop(signal)
		apps[1].sees(3, standby)
		c.ours = c.daemon()
		see(brb)
	}
	for i, app := range apps {
		if slices.Contains(app.sights()[before[i]:], person) || c.camera.Starts() != starts {
			t.Errorf("%s has seen the user, or the light has come on", app.Args[0])
		}
	}
	c.run("virtualcam", "stop")
	see(person)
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
