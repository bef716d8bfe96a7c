package figures

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/virtualcam/virtualcam/internal/api"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

// liveDaemon plays the clip to standard output until the benchmark ends, and is this process's daemon.
func liveDaemon(b *testing.B) (v *viewer, pid int) {
	clip, home := anyClip(b, hd), b.TempDir()
	EnterHome(b, home)
	daemon := virtualcam(b, "run", "--listen", "0", "--input", clip, "--output", "-")
	daemon.Env = append(daemon.Env, Home(home)...)
	daemon.Cancel = func() error { return daemon.Process.Signal(syscall.SIGTERM) }
	v = start(b, daemon)
	b.Cleanup(func() { _ = daemon.Wait() })
	v.watch(b, warmUpFrames)
	return v, daemon.Process.Pid
}

func threadsTime(pid int) (total time.Duration) {
	for _, path := range Must(filepath.Glob(fmt.Sprintf("/proc/%d/task/*/schedstat", pid))) {
		var running time.Duration
		text, _ := os.ReadFile(path)
		_, _ = fmt.Sscan(string(text), &running)
		total += running
	}
	return total
}

func BenchmarkPreviews(b *testing.B) {
	frames := unlessQuick(60, 10)
	v, pid := liveDaemon(b)
	client := api.NewClient()
	measure := func() (cpu, rate float64) {
		v.watch(b, 15) // by then a stalled viewer's buffers are full
		spent, start := threadsTime(pid), time.Now()
		v.watch(b, frames)
		return (threadsTime(pid) - spent).Seconds(), float64(frames) / time.Since(start).Seconds()
	}
	var open, stalled, rates []float64
	for range *rounds {
		without, rateWithout := measure()
		preview := Must(client.Do(b.Context(), "GET", "/preview", nil))
		cpu, rate := measure()
		stalled, rates = append(stalled, cpu/without), append(rates, rate/rateWithout)
		var reading sync.WaitGroup
		reading.Go(func() { _, _ = io.Copy(io.Discard, preview) })
		cpu, _ = measure()
		open = append(open, cpu/without)
		preview.Close()
		reading.Wait()
	}
	fmt.Printf("            CPU time against a call with no preview: %.2f with one open, %.2f with one stalled\n", median(open), median(stalled))
	report(slices.Min(rates) > 0.97, "with a stalled preview, the call keeps at least %.2f of its rate (target: all)", slices.Min(rates))
	b.ReportMetric(0, "ns/op")
}

func BenchmarkChanges(b *testing.B) {
	const changes, target = 40, 3
	v, _ := liveDaemon(b)
	client := api.NewClient()
	var arrived atomic.Int64
	var late, whole []float64
	for i := range changes {
		white := i%2 == 0
		var asked, answered int64
		var asking sync.WaitGroup
		asking.Go(func() {
			time.Sleep(time.Duration(i) * time.Second / 30 / changes) // each time at another point between two frames
			asked = arrived.Load()
			Must(client.Set(b.Context(), api.Settings{"background.mode": "color", "background.color": map[bool]string{true: "white", false: "black"}[white]}))
			answered = arrived.Load()
		})
		for shows := false; !shows; {
			v.watch(b, 1)
			corner := v.picture[len("FRAME\n")]
			shows = white && corner > 230 || !white && corner < 20
			if arrived.Add(1) > 30*changes {
				b.Fatal("the changes do not show")
			}
		}
		asking.Wait()
		late, whole = append(late, float64(arrived.Load()-answered)), append(whole, float64(arrived.Load()-asked))
	}
	report(slices.Max(late) <= target, "a change is in frame %g after the API's answer, at worst in frame %g; from the request, %g and %g (target: within %d of being ready)",
		median(late), slices.Max(late), median(whole), slices.Max(whole), target)
	b.ReportMetric(0, "ns/op")
}
