package figures

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/virtualcam/virtualcam/internal/audio/soundserver/soundtest"
	"github.com/virtualcam/virtualcam/internal/sys/pipewire"
	"github.com/virtualcam/virtualcam/internal/sys/pipewire/camera"
	"github.com/virtualcam/virtualcam/internal/sys/v4l2/v4l2test"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

// descendantsTime returns the CPU time of all that a process has started, as the scheduler has counted it.
func descendantsTime(pid int) (total time.Duration) {
	for child := range Children(pid) {
		for _, path := range Must(filepath.Glob(fmt.Sprintf("/proc/%d/task/*/schedstat", child))) {
			var running time.Duration
			text, _ := os.ReadFile(path)
			_, _ = fmt.Sscan(string(text), &running)
			total += running
		}
		total += descendantsTime(child)
	}
	return total
}

// One daemon serves an app through each path in turn. The time is that of every process: the daemon, the keeper, PipeWire, its session
// manager and the app. The module is a stand-in, which copies each frame as the module does, and whose app costs nothing.
func BenchmarkPipeWireAgainstLoopback(b *testing.B) {
	const target = 1.1
	home := b.TempDir()
	server, kernel := soundtest.Start(b, soundtest.PipeWire, home, nil), v4l2test.New(b)
	device, source := kernel.LoadModule(13).Add(42, "Virtual Cam"), kernel.Plug(0, webcam(b))
	device.Tap(func([]byte) {})
	startDaemonAt(b, home, "background.preset = 'balanced'\nmicrophone.enabled = false").Await(b, "offering")

	call := func(join func() (leave func())) (all, outside float64) {
		leave := join()
		Eventually(b, "the camera is on", source.On)
		time.Sleep(unlessQuick(time.Second, 100*time.Millisecond))
		others, own := descendantsTime(os.Getpid()), cpuTime(b)
		time.Sleep(time.Duration(clipFrames) * time.Second / 30)
		own, others = cpuTime(b)-own, descendantsTime(os.Getpid())-others
		leave()
		Eventually(b, "the camera is off", func() bool { return !source.On() })
		return (own + others).Seconds() * 1000 / float64(clipFrames), others.Seconds() * 1000 / float64(clipFrames)
	}
	var ratios, loopbacks, pipeWires, outsides []float64
	for range *rounds {
		loopback, _ := call(func() func() { return device.Open(b).Stream().Kill })
		pipeWire, outside := call(func() func() { return Spawn(b, server.Studio(pipewire.CameraNode)) })
		ratios, loopbacks, pipeWires, outsides = append(ratios, pipeWire/loopback), append(loopbacks, loopback), append(pipeWires, pipeWire), append(outsides, outside)
	}
	report(median(ratios) <= target, "a call through PipeWire takes %.2f times the CPU time of one through the loopback device: %.2f against %.2f ms a frame, "+
		"of which %.2f outside the daemon; from %.2f to %.2f in %d rounds (target: at most %g)",
		median(ratios), median(pipeWires), median(loopbacks), median(outsides), slices.Min(ratios), slices.Max(ratios), *rounds, target)
	for pid, line := range Children(os.Getpid()) {
		if strings.HasPrefix(line, camera.KeeperName) {
			fmt.Printf("%12sthe keeper's peak memory is %.0f MB, with what it shares with the daemon and the apps\n", "", peakMegabytes(b, pid))
		}
	}
	b.ReportMetric(0, "ns/op")
}
