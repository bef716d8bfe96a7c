package figures

import (
	"fmt"
	"syscall"
	"testing"
	"time"

	"github.com/virtualcam/virtualcam/internal/sys/v4l2/v4l2test"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

// The stand-in compares each card that is written to it where the module copies it, and that is counted.
func BenchmarkAfterACall(b *testing.B) {
	const (
		closeTarget = 3 * time.Second
		idleTarget  = 0.5 // percent of a core
	)
	window := unlessQuick(31*time.Second, time.Second) // takes in one search of all processes on 0.12
	for _, version := range []int{12, 13} {
		b.Run(fmt.Sprint("module_0.", version), func(b *testing.B) {
			kernel := v4l2test.New(b)
			device, camera := kernel.LoadModule(version).Add(42, "Virtual Cam"), kernel.Plug(0, webcam(b))
			log := startDaemonInProcess(b, "")
			log.Await(b, "sending")
			app := device.Open(b).Stream()
			log.Await(b, "is on")
			Eventually(b, "the call has lasted a second", func() bool { return len(app.Frames()) > 30 })
			app.Kill()
			left := time.Now()
			Eventually(b, "the camera is off", func() bool { return !camera.On() })
			closing := time.Since(left)

			time.Sleep(time.Second) // the call's memory is being given back
			before := cpuTime(b)
			time.Sleep(window)
			share := 100 * (cpuTime(b) - before).Seconds() / window.Seconds()
			closed := !camera.On() && camera.Starts() == 1
			report(closing < closeTarget, "the camera closes %.1f s after its reader is killed (target: within %v)", closing.Seconds(), closeTarget)
			report(share < idleTarget && closed, "%.2f%% of a core with no reader; camera closed: %v (target: under %g%%, closed)", share, closed, idleTarget)
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(share, "%core")
		})
	}
}

func cpuTime(b *testing.B) time.Duration {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		b.Fatal(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
