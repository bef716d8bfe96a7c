//go:build linux && devices

package devicetest

import (
	"os/exec"
	"slices"
	"strings"
	"sync"

	"github.com/virtualcam/virtualcam/frame"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

// The apps. Each writes the frames of the device %s to its standard output, as they come.
const (
	v4l2ctl   = "v4l2-ctl --device %s --stream-mmap --stream-to=-"
	ffmpeg    = "ffmpeg -nostdin -v error -f v4l2 -i %s -fps_mode passthrough -flush_packets 1 -f rawvideo -"
	gstreamer = "gst-launch-1.0 -q v4l2src device=%s ! queue ! fdsink sync=false"
	pipeWire  = "gst-launch-1.0 -q pipewiresrc target-object=v4l2_input.virtualcam ! video/x-raw,format=I420 ! fdsink sync=false"
	plainRead = "dd if=%s bs=1M status=none"
)

func (d desk) app(line, path string) *exec.Cmd {
	return d.command(strings.Fields(strings.ReplaceAll(line, "%s", path))...)
}

// A viewer is an app that reads Virtual Cam. It fails the test if it ever gets the room.
type viewer struct {
	process
	desk desk

	mu      sync.Mutex
	partial []byte
	seen    []sight
	firsts  map[sight]*frame.Frame
}

func (d desk) view(app string) *viewer {
	d.Helper()
	v := &viewer{desk: d, firsts: map[sight]*frame.Frame{}}
	path := ""
	if app != pipeWire {
		path = d.virtualCam()
	}
	command := d.app(app, path)
	command.Stdout = v
	d.Cleanup(func() {
		for name, f := range v.firsts {
			photograph(d.T, command.Args[0]+"-"+string(name), f)
		}
		if slices.Contains(v.seen, room) {
			d.Errorf("%s was shown the room", command.Args[0])
		}
		if d.Failed() {
			d.Logf("in %d frames, %s has seen %q", len(v.seen), command.Args[0], slices.Compact(v.sights()))
		}
	})
	v.process = d.start(command)
	return v
}

// use starts an app on a real camera.
func (d desk) use(app, path string) process {
	d.Helper()
	return d.start(d.app(app, path))
}

func (v *viewer) Write(data []byte) (int, error) {
	v.mu.Lock()
	defer v.mu.Unlock()
	for v.partial = append(v.partial, data...); len(v.partial) >= frameBytes; v.partial = v.partial[frameBytes:] {
		f := FromBytes(size, v.partial)
		shown := judge(f)
		v.seen = append(v.seen, shown)
		if v.firsts[shown] == nil {
			v.firsts[shown] = f
		}
	}
	return len(data), nil
}

func (v *viewer) sights() []sight {
	v.mu.Lock()
	defer v.mu.Unlock()
	return slices.Clone(v.seen)
}

// sawOnly checks all frames so far.
func (v *viewer) sawOnly(allowed ...sight) {
	v.desk.Helper()
	if slices.ContainsFunc(v.sights(), func(s sight) bool { return !slices.Contains(allowed, s) }) {
		v.desk.Errorf("%s has seen more than %q", v.Args[0], allowed)
	}
}

// sees waits for so many frames in a row, from now on, to show something.
func (v *viewer) sees(count int, wanted sight) {
	v.desk.Helper()
	from, name := len(v.sights()), v.Args[0]
	until(v.desk.T, name+" gets "+string(wanted), func() bool {
		if !v.runs() {
			v.desk.Fatalf("%s has ended before it got %s", name, wanted)
		}
		seen := v.sights()[from:]
		return len(seen) >= count && slices.Equal(seen[len(seen)-count:], slices.Repeat([]sight{wanted}, count))
	})
}
