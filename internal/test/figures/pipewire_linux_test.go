package figures

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/virtualcam/virtualcam/internal/audio/soundserver/soundtest"
	"github.com/virtualcam/virtualcam/internal/sys/pipewire"
	keeper "github.com/virtualcam/virtualcam/internal/sys/pipewire/camera"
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

	// The turns are short, since the machine's speed drifts. The camera stays on from one to the next.
	const turn = 2 * time.Second
	var loopback, pipeWire, outside time.Duration
	measure := func(leave func()) (own, others time.Duration) {
		defer leave()
		Eventually(b, "the camera is on", source.On)
		time.Sleep(unlessQuick(turn/2, 0)) // The app connects.
		others, own = descendantsTime(os.Getpid()), cpuTime(b)
		time.Sleep(turn)
		return cpuTime(b) - own, descendantsTime(os.Getpid()) - others
	}
	turns, count := unlessQuick(5**rounds, 1), Must(os.Create(home+"/count"))
	defer count.Close()
	for range turns {
		own, others := measure(device.Open(b).Stream().Kill)
		loopback += own + others
		app := server.Studio(pipewire.CameraNode)
		app.Args, app.Stdout = append(app.Args, "count"), count
		own, others = measure(Spawn(b, app))
		pipeWire, outside = pipeWire+own+others, outside+others
	}
	frames := float64(turns) * turn.Seconds() * 30
	if got := len(Must(os.ReadFile(count.Name()))); float64(got) < unlessQuick(frames, 0) {
		b.Fatalf("the app has got only %d of %g frames", got, frames)
	}
	each := func(total time.Duration) float64 { return total.Seconds() * 1000 / frames }
	report(each(pipeWire) <= target*each(loopback), "a call through PipeWire takes %.2f times the CPU time of one through the loopback device: "+
		"%.2f against %.2f ms a frame, of which %.2f outside the daemon (target: at most %g)", each(pipeWire)/each(loopback), each(pipeWire), each(loopback), each(outside), target)
	for pid, line := range Children(os.Getpid()) {
		if strings.HasPrefix(line, keeper.KeeperName) {
			fmt.Printf("%12sthe keeper's peak memory is %.0f MB, with what it shares with the daemon and the apps\n", "", peakMegabytes(b, pid))
		}
	}
	b.ReportMetric(0, "ns/op")
}
