package presence

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/virtualcam/virtualcam/devices"
	"github.com/virtualcam/virtualcam/internal/audio/soundserver/soundtest"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
	"github.com/virtualcam/virtualcam/internal/sys/v4l2"
	"github.com/virtualcam/virtualcam/internal/sys/v4l2/v4l2test"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestMain(m *testing.M) {
	v4l2test.ServeApp()
	Prepare()
	m.Run()
}

// An observer runs the watchers, and keeps every stream that they have ever reported.
type observer struct {
	*testing.T
	cameras latest.Value[[]devices.Camera]
	mu      sync.Mutex
	now     []string
	ever    map[string]bool
	last    Sightings
}

func machine(t *testing.T) (home string, kernel *v4l2test.Kernel) {
	home = t.TempDir()
	EnterHome(t, home)
	return home, v4l2test.New(t)
}

func watch(t *testing.T) *observer {
	w, watchers := &observer{T: t, cameras: latest.New[[]devices.Camera](), ever: map[string]bool{}}, NewWatchers()
	w.cameras.Put(devices.Cameras())
	ctx, stop := context.WithCancel(t.Context())
	var tasks sync.WaitGroup
	t.Cleanup(tasks.Wait)
	t.Cleanup(stop)
	tasks.Go(func() { watchers.Run(ctx, w.cameras) })
	tasks.Go(func() {
		for {
			select {
			case <-ctx.Done():
				return
			case seen := <-watchers.Sightings:
				w.mu.Lock()
				w.now, w.last = nil, seen
				for _, s := range seen.Streams() {
					line := fmt.Sprintf("%s: %s %s", s.App, s.Kind, s.Device)
					w.now, w.ever[s.App] = append(w.now, line), true
				}
				slices.Sort(w.now)
				w.mu.Unlock()
			}
		}
	})
	return w
}

func (o *observer) sees(streams ...string) {
	o.Helper()
	var now []string
	o.Cleanup(func() {
		if !slices.Equal(now, streams) {
			o.Logf("the streams are %q", now)
		}
	})
	Eventually(o, fmt.Sprintf("the streams are %q", streams), func() bool {
		o.mu.Lock()
		defer o.mu.Unlock()
		now = o.now
		return o.last.Complete() && slices.Equal(now, streams)
	})
}

func (o *observer) hasSeenOnly(count int) {
	o.Helper()
	o.mu.Lock()
	defer o.mu.Unlock()
	if len(o.ever) != count {
		o.Errorf("it has seen %v", o.ever)
	}
}

func TestRecordersCountAndFalseAlarmsDoNot(t *testing.T) {
	for _, kind := range soundtest.Kinds {
		t.Run(kind, func(t *testing.T) {
			home, _ := machine(t)
			server, w := soundtest.Start(t, kind, home, nil), watch(t)
			w.sees()
			server.Record("meter", soundtest.BuiltInMicrophone, "--rate=25", "--channels=1", "--format=float32le")
			server.Record("screen recorder", soundtest.BuiltInSpeaker+".monitor")
			server.Record("ours", soundtest.BuiltInMicrophone, "--property=application.id=virtualcam")
			server.Play("music", soundtest.BuiltInSpeaker)
			server.Pactl("load-module", "module-remap-source", "master="+soundtest.WebcamMicrophone, "source_name=filtered", "source_properties=device.description=Filtered")

			// A page's title becomes its stream's name.
			hangUp := server.Record("Meet", soundtest.WebcamMicrophone, "--stream-name="+strings.Repeat("long ", 1000))
			w.sees("Meet: microphone Webcam C920 Stereo")
			server.Record("Zoom", "filtered")
			w.sees("Meet: microphone Webcam C920 Stereo", "Zoom: microphone Filtered")
			hangUp()
			w.sees("Zoom: microphone Filtered")
			server.Stop()
			w.sees()
			server.Restart()
			server.Await(soundtest.All...)
			server.Record("Zoom", soundtest.BuiltInMicrophone)
			w.sees("Zoom: microphone Built-in Audio Stereo")
			w.hasSeenOnly(2)
		})
	}
}

func TestAppsOfPipeWiresOwnProtocol(t *testing.T) {
	home, _ := machine(t)
	w := watch(t)
	w.sees()
	server := soundtest.Start(t, soundtest.PipeWire, home, nil)
	Spawn(t, server.Command("pw-record", "--target", soundtest.BuiltInSpeaker, "-P", "{ stream.capture.sink = true, application.name = mixer }", home+"/mix.wav"))
	stop := Spawn(t, server.Command("pw-record", "--target", soundtest.BuiltInMicrophone, "-P", "{ application.name = recorder }", home+"/voice.wav"))
	w.sees("recorder: microphone Built-in Audio Stereo")
	stop()
	stop = Spawn(t, server.Command("gst-launch-1.0", "pipewiresrc", "client-name=viewer", "stream-properties=p,media.type=Video", "!", "fakesink"))
	w.sees("gst-launch-1.0: camera " + soundtest.Camera)
	stop()
	w.sees()
	w.hasSeenOnly(2)
}

func TestAnAppOnARealCameraCountsOnlyWhileItStreams(t *testing.T) {
	_, kernel := machine(t)
	w := watch(t)
	w.sees()
	kernel.Plug(0, &v4l2test.Camera{Name: "Webcam", Modes: []v4l2.Mode{v4l2test.Mode(v4l2.MJPEG, 640, 360, 30)}})
	w.cameras.Put(devices.Cameras())
	v4l2test.OpenNode(t, kernel.Path(0), "", nil) // it only lists
	v4l2test.OpenNode(t, kernel.Path(1), "", nil).Stream()
	app := v4l2test.OpenNode(t, kernel.Path(0), "", nil).Stream()
	const streaming = "presence.test: camera Webcam"
	w.sees(streaming)
	app.Stop()
	w.sees()
	app.Stream()
	w.sees(streaming)
	app.Kill()
	w.sees()
}

func TestARecorderThatGoesAroundTheServer(t *testing.T) {
	_, kernel := machine(t)
	recorder := exec.CommandContext(t.Context(), "sleep", "600")
	Spawn(t, recorder)
	become := func(status string) {
		kernel.WriteFile("proc/asound/card1/pcm0c/sub0/status", status)
		kernel.WriteFile("dev/snd/pcmC1D0c", "")
	}
	become("closed")
	w := watch(t)
	w.sees()
	kernel.WriteFile("proc/asound/card1/pcm0p/sub0/status", fmt.Sprint("state: RUNNING\nowner_pid   : ", os.Getpid()))
	become(fmt.Sprint("state: RUNNING\nowner_pid   : ", recorder.Process.Pid))
	w.sees("sleep: microphone ALSA card1")
	become(fmt.Sprint("state: PAUSED\nowner_pid   : ", recorder.Process.Pid))
	w.sees()
}
