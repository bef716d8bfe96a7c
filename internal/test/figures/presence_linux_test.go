package figures

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/virtualcam/virtualcam/internal/audio/soundserver/soundtest"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/config/checks"
	"github.com/virtualcam/virtualcam/internal/daemon"
	"github.com/virtualcam/virtualcam/internal/sys/console"
	"github.com/virtualcam/virtualcam/internal/sys/v4l2/v4l2test"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

// The engine has no output, so what is counted is the watching, and the little that the engine does while it waits for one.
func BenchmarkWatching(b *testing.B) {
	const (
		idleTarget = 0.2 // percent of a core
		busyTarget = time.Second
	)
	window := unlessQuick(31*time.Second, time.Second) // takes in each poll that needs no event
	for _, kind := range soundtest.Kinds {
		b.Run(kind, func(b *testing.B) {
			home, kernel, arrivals := b.TempDir(), v4l2test.New(b), make(chan time.Time, 100)
			EnterHome(b, home)
			kernel.Plug(0, webcam(b))
			server, broker := soundtest.Start(b, kind, home, nil), NewMosquitto(b)
			b.Setenv("PATH", server.Path)
			inbox := NewInbox(b, func(http.ResponseWriter, *http.Request) { arrivals <- time.Now() })
			settings := fmt.Sprintf("presence.idle_after = 0\ndevices.hide = ['Monitor*']\n[[webhook]]\nurl = %q\n[mqtt]\nbroker = %q\nusername = %q\npassword = %q\n",
				inbox.URL, broker.URL, BrokerUser, BrokerPassword)
			var running sync.WaitGroup
			b.Cleanup(running.Wait)
			loader := config.Loader{Path: WriteFile(b, home+"/config.toml", settings), Checks: checks.All}
			d := daemon.New(daemon.Options{Settings: loader, Log: console.NewLog(new(Log))})
			running.Go(func() { _ = d.Run(b.Context()) })
			<-arrivals
			server.Await(soundtest.BuiltInMicrophone, soundtest.WebcamMicrophone, soundtest.BuiltInSpeaker)

			var delays []time.Duration
			for _, use := range slices.Repeat([]func() func(){
				func() func() { return Spawn(b, server.Command("parec", "--device="+soundtest.BuiltInMicrophone)) },
				func() func() { return v4l2test.OpenNode(b, kernel.Path(0), "", nil).Stream().Kill },
			}, 3) {
				began := time.Now()
				end := use()
				delays = append(delays, (<-arrivals).Sub(began))
				end()
				<-arrivals
			}

			time.Sleep(2 * time.Second)
			before := cpuTime(b) + childTime()
			time.Sleep(window)
			share := 100 * (cpuTime(b) + childTime() - before).Seconds() / window.Seconds()
			report(slices.Max(delays) < busyTarget, "busy arrives at most %.2f s after an app is started (target: within %v)", slices.Max(delays).Seconds(), busyTarget)
			report(share < idleTarget, "watching takes %.3f%% of a core (target: under %g%%)", share, idleTarget)
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(share, "%core")
		})
	}
}

// childTime returns the CPU time of the pw-dump that the engine keeps running.
func childTime() (total time.Duration) {
	for _, process := range Must(filepath.Glob("/proc/[0-9]*")) {
		status, _ := os.ReadFile(process + "/status")
		if !strings.HasPrefix(string(status), "Name:\tpw-dump\n") || !strings.Contains(string(status), fmt.Sprintf("\nPPid:\t%d\n", os.Getpid())) {
			continue
		}
		for _, thread := range Must(filepath.Glob(process + "/task/*/schedstat")) {
			var spent time.Duration
			_, _ = fmt.Sscan(string(Must(os.ReadFile(thread))), &spent)
			total += spent
		}
	}
	return total
}
