package soundtest

import (
	"context"
	"fmt"
	"os"
	"slices"
	"sync"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/virtualcam/virtualcam/internal/test/testrig"
)

// A Microphone hears a sound in a loop, by a clock of its own.
type Microphone struct {
	ID, Name       string
	Sound          []float32 // interleaved
	Rate, Channels int
	PPM            float64 // how fast its clock is
}

// Plug adds a microphone, and returns the function that unplugs it.
func (s *Server) Plug(m Microphone) (unplug func()) {
	s.tb.Helper()
	if s.kind == PipeWire {
		unplug = s.plugPipeWire(m)
	} else {
		unplug = s.plugPulseAudio(m)
	}
	testrig.Eventually(s.tb, m.ID+" is listed", func() bool { return slices.Contains(s.Devices(), m.ID) })
	return unplug
}

func (s *Server) plugPipeWire(m Microphone) func() {
	return testrig.Spawn(s.tb, s.Command(s.client("microphone"),
		fmt.Sprintf("media.class=Audio/Source node.name=%s node.description=%q priority.driver=3000 priority.session=1", m.ID, m.Name),
		testrig.WriteFile(s.tb, s.home+"/"+m.ID+".raw", testrig.Raw(m.Sound)), fmt.Sprint(m.Rate), fmt.Sprint(m.Channels), fmt.Sprint(m.PPM)))
}

func (s *Server) plugPulseAudio(m Microphone) func() {
	path := s.home + "/" + m.ID + ".pipe"
	_ = os.Remove(path)
	module := s.Pactl("load-module", "module-pipe-source", fmt.Sprintf(`source_name=%s file=%s format=float32le rate=%d channels=%d `+
		`source_properties='device.description=%q'`, m.ID, path, m.Rate, m.Channels, m.Name))
	pipe := testrig.Must(syscall.Open(path, syscall.O_RDWR|syscall.O_NONBLOCK|syscall.O_CLOEXEC, 0))
	ctx, cancel := context.WithCancel(s.tb.Context())
	var feeding sync.WaitGroup
	feeding.Go(func() {
		defer syscall.Close(pipe)
		const frames = 512
		size, raw := 4*frames*m.Channels, testrig.Raw(m.Sound)
		looped, start, period := slices.Concat(raw, raw), time.Now(), frames*float64(time.Second)/float64(m.Rate)/(1+m.PPM/1e6)
		for n, unread := 0, 0; ctx.Err() == nil; n++ {
			if wait := time.Until(start.Add(time.Duration(float64(n) * period))); wait > 0 {
				time.Sleep(wait)
				// While nothing records, the server does not read, and a card keeps no sound for later.
				waiting, _ := unix.IoctlGetInt(pipe, unix.TIOCINQ)
				unread++
				if waiting == 0 {
					unread = 0
				} else if unread > 5 {
					_, _ = syscall.Read(pipe, make([]byte, waiting))
				}
			}
			_, _ = syscall.Write(pipe, looped[n*size%len(raw):][:size])
		}
	})
	s.tb.Cleanup(feeding.Wait)
	return func() {
		cancel()
		_ = s.Command("pactl", "unload-module", module).Run() // the server may have gone
	}
}
