package microphone

import (
	"context"
	"math"
	"sync/atomic"
	"time"

	"github.com/virtualcam/virtualcam/internal/audio"
	"github.com/virtualcam/virtualcam/internal/audio/soundserver"
)

const (
	// reminderLasts is how long the user must have been quiet before they are reminded again in one mute.
	reminderLasts = 2 * time.Minute
	// audiblePeak is -40 dB. A speaker that plays louder than that may be what the microphone hears.
	audiblePeak = 0.01
	// echoLasts covers the room's echo and the delay of a wireless speaker, for blocks that come a batch late.
	echoLasts = 500*time.Millisecond + lazyBatch*blockTime
)

// A reminderSpec is what the reminder is to do. The zero value has it do nothing.
type reminderSpec struct {
	on      bool
	speaker string // the monitor of the call's speaker, or ""
}

// runReminder tells the controller whether the user is speaking while muted. It has a chain of its own, so nothing
// that is said while muted enters the call's. It keeps no sound.
func (m *Microphone) runReminder(ctx context.Context) {
	for spec := (reminderSpec{}); ctx.Err() == nil; {
		if spec.on {
			spec = m.listenWhileMuted(ctx, spec)
			m.reminders.Put(false)
			continue
		}
		select {
		case <-ctx.Done():
		case spec = <-m.reminderSpecs:
		}
	}
}

// listenWhileMuted returns the spec that ends it.
func (m *Microphone) listenWhileMuted(ctx context.Context, spec reminderSpec) reminderSpec {
	meter := m.rawMeter(false, 2*lazyBatch)
	defer meter.Close()
	detector := audio.NewTalkDetector()
	defer detector.Close()
	var speaker echoWatch
	speaker.follow(ctx, spec.speaker)
	defer speaker.follow(ctx, "")
	var lasts time.Duration // for which the reminder still stands
	var heard block
	for {
		select {
		case <-ctx.Done():
			return reminderSpec{}
		case next := <-m.reminderSpecs:
			if !next.on {
				return next
			}
			speaker.follow(ctx, next.speaker)
		case heard = <-meter.raw:
			if speaker.playing() {
				heard = block{}
			}
			before := lasts
			lasts = max(lasts-blockTime, 0)
			if detector.Hear(&heard) {
				lasts = reminderLasts
			}
			if (lasts > 0) != (before > 0) {
				m.reminders.Put(lasts > 0)
			}
		}
	}
}

// An echoWatch knows when the other side of the call is speaking, whom a laptop's microphone hears too.
type echoWatch struct {
	connection *soundserver.Connection
	lastSound  atomic.Pointer[time.Time]
}

// follow changes to another speaker's monitor, or to none. A speaker that cannot be watched counts as silent.
func (w *echoWatch) follow(ctx context.Context, monitor string) {
	if w.connection != nil {
		w.connection.Close()
		w.connection = nil
	}
	if monitor != "" {
		w.connection, _ = soundserver.WatchPeaks(ctx, monitor, func(peak float32) {
			if math.Abs(float64(peak)) > audiblePeak {
				w.lastSound.Store(new(time.Now()))
			}
		})
	}
}

func (w *echoWatch) playing() bool {
	last := w.lastSound.Load()
	return last != nil && time.Since(*last) < echoLasts
}
