package presence

import (
	"context"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"sync"
	"time"

	"github.com/virtualcam/virtualcam/devices"
	"github.com/virtualcam/virtualcam/internal/audio/soundserver"
	"github.com/virtualcam/virtualcam/internal/presence/holders"
	"github.com/virtualcam/virtualcam/internal/sys/identity"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
	"github.com/virtualcam/virtualcam/internal/sys/pipewire"
	"github.com/virtualcam/virtualcam/internal/sys/sysroot"
)

// WatchCameras reports the apps that take frames straight from cameras, and again after each
// change, until the context ends. Each list of cameras replaces the last.
func WatchCameras(ctx context.Context, lists <-chan []devices.Camera, report func([]Stream)) {
	var watching sync.WaitGroup
	stop := func() {}
	for {
		var cameras []devices.Camera
		select {
		case cameras = <-lists:
		case <-ctx.Done():
		}
		stop()
		watching.Wait()
		if ctx.Err() != nil {
			return
		}
		// PipeWire's graph tells who uses the others.
		cameras = slices.DeleteFunc(slices.Clone(cameras), func(c devices.Camera) bool { return pipewire.IsCameraPath(c.Path) })
		var paths []string
		for _, c := range cameras {
			paths = append(paths, c.Path)
		}
		watch, cancel := context.WithCancel(ctx)
		stop = cancel
		watching.Go(func() {
			holders.Watch(watch, paths, func(all []holders.Holder) {
				var streams []Stream
				for _, h := range all {
					streams = append(streams, Stream{Kind: identity.Camera, Device: cameras[slices.Index(paths, h.Path)].Name, App: h.Name})
				}
				report(streams)
			})
		})
	}
}

// soundServers hold a card for others, who are counted there.
var soundServers = []string{"pipewire", "pipewire-pulse", "wireplumber", "pulseaudio", "jackd", "jackdbus", "alsaloop"}

// WatchALSA reports the apps that record straight from a sound card, and again after each change,
// until the context ends.
func WatchALSA(ctx context.Context, report func([]Stream)) {
	var tasks sync.WaitGroup
	defer tasks.Wait()
	events := make(chan holders.Event)
	if watch, err := holders.NewEvents(); err == nil {
		_ = watch.Add(sysroot.Path("/dev/snd"), false) // without it there is no card yet, and the polls below find one
		tasks.Go(func() { watch.Forward(ctx, events) })
	}
	for changed := latest.Changes(report); ; {
		streams, held := recorders()
		changed(streams)
		// To start or pause a recording gives no event.
		delay := 30 * time.Second
		if held {
			delay = 300 * time.Millisecond
		}
		select {
		case <-events:
			latest.Pause(ctx, 100*time.Millisecond)
		case <-time.After(delay):
		case <-ctx.Done():
			return
		}
	}
}

var (
	pcmStatus = regexp.MustCompile(`^state: (\w+)\nowner_pid +: (\d+)\n`)
	processID = regexp.MustCompile(`\nTgid:\s+(\d+)\n`)
)

// recorders also reports whether any app has a card open for recording.
func recorders() (streams []Stream, held bool) {
	files, _ := filepath.Glob(sysroot.Path("/proc/asound/card[0-9]*/pcm*c/sub*/status"))
	for _, file := range files {
		text, _ := os.ReadFile(file)
		status := pcmStatus.FindStringSubmatch(string(text))
		if status == nil {
			continue
		}
		// The owner is a thread, which may have a name of its own.
		text, _ = os.ReadFile("/proc/" + status[2] + "/status")
		process := processID.FindStringSubmatch(string(text))
		if process == nil {
			continue
		}
		app := holders.ProgramName("/proc/" + process[1])
		if slices.Contains(soundServers, app) {
			continue
		}
		held = true
		if status[1] == "RUNNING" {
			card := filepath.Base(filepath.Join(file, "../../.."))
			streams = append(streams, Stream{Kind: identity.Microphone, Device: "ALSA " + card, App: app})
		}
	}
	return streams, held
}

// Run watches until the context ends. Each list of cameras replaces the last.
func (w *Watchers) Run(ctx context.Context, cameras <-chan []devices.Camera) {
	var tasks sync.WaitGroup
	defer tasks.Wait()
	tasks.Go(func() { WatchCameras(ctx, cameras, reporter(w, 0, &w.seen.Direct)) })
	tasks.Go(func() { WatchALSA(ctx, reporter(w, 1, &w.seen.ALSA)) })
	tasks.Go(func() { soundserver.Watch(ctx, reporter(w, 2, &w.seen.Sound)) })
	tasks.Go(func() { pipewire.Watch(ctx, reporter(w, 3, &w.seen.Video)) })
}
