package daemon

import (
	"context"
	"sync"

	"github.com/virtualcam/virtualcam/internal/audio/microphone"
)

// A service runs beside the engine until its context ends, and writes its part of the status. No frame waits for one.
type service func(context.Context)

type services struct {
	all []service

	presence   *presenceService
	hooks      *hookService
	history    *historyService
	hiding     *hidingService
	microphone *microphoneService
	phones     *phoneService
	controls   *controlsService
}

func (d *Daemon) newServices(onMicrophoneLeft func()) services {
	s := services{hooks: newHookService(d.shared), history: newHistoryService(d.shared, d.limits), hiding: newHidingService(d.shared)}
	s.microphone = &microphoneService{shared: d.shared, listenersChanged: d.wake, onLeft: onMicrophoneLeft}
	s.phones = newPhoneService(d.shared, s.microphone, d.meter.AddPreview)
	s.microphone.Microphone = microphone.New(s.phones.listen)
	s.presence = newPresenceService(d.shared, s)
	s.controls = newControlsService(d.shared)
	s.all = []service{s.controls.run, s.presence.run, s.hooks.run, s.history.run, s.hiding.run, s.microphone.run, s.phones.run}
	return s
}

// run returns once they all have ended.
func (s *services) run(ctx context.Context) {
	var running sync.WaitGroup
	for _, run := range s.all {
		running.Go(func() { run(ctx) })
	}
	running.Wait()
}
