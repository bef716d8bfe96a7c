package relay

import (
	"time"

	"github.com/virtualcam/virtualcam/internal/phone/jitter"
	"github.com/virtualcam/virtualcam/internal/phone/opus"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
)

const (
	// voiceTick is how often there is sound to take.
	voiceTick = 10 * time.Millisecond
	// voiceBacklog is the most samples that are owed to a reader that was held up.
	voiceBacklog = opus.Rate / 5
)

// A Voice is a feed's sound by this computer's clock, with silence while it is muted. It belongs to one goroutine.
type Voice struct {
	buffer  *jitter.Voice
	arrived latest.Signal
	ended   <-chan struct{}
	close   func()
	began   time.Time
	taken   int64 // samples
}

// Listen has a feed send its sound.
func (h *Hub) Listen(name string) (*Voice, error) {
	f, err := h.find(name)
	if err != nil {
		return nil, err
	}
	v := &Voice{buffer: jitter.NewVoice(), arrived: latest.NewSignal(), ended: f.ctx.Done(), began: time.Now()}
	stop, closing, closed := h.addConsumer(f, &consumer{sound: true, packet: v.buffer.Push}), make(chan struct{}), make(chan struct{})
	go func() {
		defer close(closed)
		for ticks := time.Tick(voiceTick); ; {
			select {
			case <-closing:
				return
			case <-ticks:
				v.arrived.Notify()
			}
		}
	}()
	v.close = func() {
		stop()
		close(closing)
		<-closed
	}
	return v, nil
}

// Signals returns a channel that is ready when there is sound to take, and one for when the feed has ended.
func (v *Voice) Signals() (arrived, ended <-chan struct{}) { return v.arrived, v.ended }

// Take fills a block if its time has come, and says how many samples are still due.
func (v *Voice) Take(block []float32) (filled bool, left int) {
	passed := time.Since(v.began).Milliseconds() * (opus.Rate / 1000)
	v.taken = max(v.taken, passed-voiceBacklog)
	filled = passed-v.taken >= int64(len(block))
	if filled {
		v.buffer.Pull(block)
		v.taken += int64(len(block))
	}
	return filled, int(passed - v.taken)
}

// Close lets go of the feed.
func (v *Voice) Close() { v.close() }
