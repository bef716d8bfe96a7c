package figures

import (
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"syscall"
	"testing"

	"github.com/virtualcam/virtualcam/internal/sys/v4l2/v4l2test"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

const (
	warmUpFrames = 60
	// large is well under a frame's smallest plane, of 225 KiB.
	large = 64 << 10
)

func BenchmarkLiveDaemon(b *testing.B) {
	const target = 80 // MB
	spy := b.TempDir() + "/mallocs.so"
	run(b, exec.CommandContext(b.Context(), "cc", "-shared", "-fPIC", fmt.Sprint("-DLARGE=", large), "-o", spy, "testdata/mallocs.c"))
	var log Log
	daemon := virtualcam(b, "run", "--input", anyClip(b, hd), "--output", "-")
	daemon.Env, daemon.Stderr = append(daemon.Env, "LD_PRELOAD="+spy), &log
	mallocs := func() int { return strings.Count(log.String(), "large allocation") }

	v := start(b, daemon)
	v.watch(b, warmUpFrames)
	atStart := mallocs()
	v.watch(b, clipFrames)
	since, peak := mallocs()-atStart, peakMegabytes(b, daemon.Process.Pid)
	_ = daemon.Process.Signal(syscall.SIGTERM)
	if err := daemon.Wait(); err != nil || atStart == 0 || strings.Contains(log.String(), "warning") {
		b.Fatalf("it ended with %v, and %d large allocations were seen at its start\n%s", err, atStart, &log)
	}
	report(peak < target, "at most %.0f MB resident at 720p (target: under %d)", peak, target)
	report(since == 0, "%d allocations of %d KiB or more by C code in %d frames (target: none of a frame's size)", since, large>>10, clipFrames)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(peak, "MB")
}

// peakMegabytes does not use rusage, which would count the parent's memory from before exec.
func peakMegabytes(b *testing.B, pid int) float64 { return megabytes(b, pid, "VmHWM") }

func megabytes(b *testing.B, pid int, field string) float64 {
	_, line, _ := strings.Cut(string(Must(os.ReadFile(fmt.Sprintf("/proc/%d/status", pid)))), field+":")
	var kibibytes float64
	if _, err := fmt.Sscan(line, &kibibytes); err != nil {
		b.Fatal(err)
	}
	return kibibytes * 1024 / 1e6
}

// The whole of Go's heap traffic bounds its largest allocation.
func BenchmarkGoAllocations(b *testing.B) {
	v4l2test.New(b).Plug(0, webcam(b))
	pipe := NamedPipe(b)
	log := startDaemonInProcess(b, fmt.Sprintf("output.device = %q", pipe))
	stream := Must(os.Open(pipe))
	defer stream.Close()
	v := newViewer(b, stream)
	v.watch(b, warmUpFrames)
	log.Await(b, "is on, at 1280×720")

	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	v.watch(b, clipFrames)
	runtime.ReadMemStats(&after)
	total := int(after.TotalAlloc - before.TotalAlloc)
	report(total < frameBytes, "Go allocates %d bytes a frame; all %d frames together, %.2f of a frame's size (target: none of a frame's size)",
		total/clipFrames, clipFrames, float64(total)/float64(frameBytes))
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(float64(total/clipFrames), "B/frame")
}
