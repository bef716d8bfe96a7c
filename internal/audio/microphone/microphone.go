// Package microphone keeps Virtual Mic on the sound server, and feeds it from the real microphone
// while something listens.
//
// One goroutine decides, from the settings and from snapshots of the server. A second, the pump,
// opens both ends for the real-time thread that moves the sound. A third listens for speech while the user is muted.
package microphone

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/virtualcam/virtualcam/internal/audio/soundserver"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/presence"
	"github.com/virtualcam/virtualcam/internal/sys/identity"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
	"github.com/virtualcam/virtualcam/internal/sys/pipewire"
	"github.com/virtualcam/virtualcam/platform"
)

const (
	// firstRetry is the wait for a device that was asked for. It doubles, up to lastRetry.
	firstRetry = time.Second
	lastRetry  = 30 * time.Second
	// relinkTime is what a new WirePlumber gets to link the listeners again. By then the pump has also
	// given up on opening a stream, and closed its other, which holds WirePlumber up as the device does.
	relinkTime = soundserver.ResponseTimeout + time.Second
	// quitTimeout bounds the wait, on quitting, for a server that hangs.
	quitTimeout = 2 * time.Second
)

// A Status is Virtual Mic at one moment. Nothing in it is changed afterwards.
type Status struct {
	Offered   bool              // Call apps can pick Virtual Mic.
	Source    string            // The name of the real microphone that it takes, or would take. Empty if there is none.
	SourceID  string            // Its id, which is a value for microphone.source.
	Open      bool              // That microphone is open.
	Listeners []string          // The apps that record from Virtual Mic.
	Inputs    []identity.Device // The microphones that can be its source.
	Problem   string            // Why it is not offered, or has no sound to give. Else empty.

	// SpeakingMuted says that the user has spoken for a few seconds while muted in a call.
	SpeakingMuted bool
}

// Absent is the status before anything is known.
func Absent() Status { return Status{Listeners: []string{}, Inputs: []identity.Device{}} }

// A Microphone is safe for concurrent use.
type Microphone struct {
	settings atomic.Pointer[config.Microphone]
	extras   atomic.Pointer[Extras]
	phones   atomic.Pointer[[]Phone]
	listen   func(phone string) (Input, error)
	live     liveChain
	meters   meters
	sleeps   atomic.Int32

	newSettings   latest.Value[config.Microphone]
	snapshots     latest.Value[soundserver.Snapshot]
	wake          latest.Signal
	wakePump      latest.Signal
	pumpSpecs     latest.Value[pumpSpec]
	pumpStatuses  latest.Value[pumpStatus]
	reminderSpecs latest.Value[reminderSpec]
	reminders     latest.Value[bool]
}

// New returns a microphone that has yet to run. listen opens a phone's.
func New(listen func(phone string) (Input, error)) *Microphone {
	m := &Microphone{
		listen:      listen,
		newSettings: latest.New[config.Microphone](), snapshots: latest.New[soundserver.Snapshot](), wake: latest.NewSignal(),
		wakePump: latest.NewSignal(), pumpSpecs: latest.New[pumpSpec](), pumpStatuses: latest.New[pumpStatus](),
		reminderSpecs: latest.New[reminderSpec](), reminders: latest.New[bool](),
	}
	m.meters.changed = latest.NewSignal()
	m.settings.Store(&config.Microphone{Muted: true})
	m.extras.Store(&Extras{})
	m.phones.Store(new([]Phone))
	return m
}

// Configure never waits. Mute and the other settings of the sound hold from the next block on.
func (m *Microphone) Configure(settings config.Microphone) {
	if before := m.settings.Swap(&settings); *before != settings {
		m.updateChain()
		m.newSettings.Put(settings)
	}
}

// UpdateServer tells it how the sound server stands.
func (m *Microphone) UpdateServer(s soundserver.Snapshot) { m.snapshots.Put(s) }

// Resume tells it that the machine has slept, after which a stream can be open and dead.
func (m *Microphone) Resume() {
	m.sleeps.Add(1)
	m.wake.Notify()
}

// Run runs until the context ends. It tells each status, with the trouble that the user should be warned of, or nil.
//
// In the end it takes Virtual Mic away, unless an app has it open: the server would move that app to a real
// microphone. It then reports that the device is left behind, silent, for Retire to remove.
func (m *Microphone) Run(ctx context.Context, report func(Status, error)) (leftBehind bool) {
	var tasks sync.WaitGroup
	tasks.Go(func() { newPump(m).run(ctx) })
	tasks.Go(func() { m.runReminder(ctx) })
	k := controller{Microphone: m, retryDelay: firstRetry}
	k.run(ctx, report)
	tasks.Wait()
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), quitTimeout)
	defer cancel()
	server, err := soundserver.TakeSnapshot(ctx)
	if err != nil || hasApps(server) {
		return err == nil
	}
	_ = withdraw(ctx)
	return false
}

// offering reports whether Virtual Mic is to be there. Switched off, it stays for the rest of a muted call.
func (c *controller) offering() bool { return c.config.Enabled || c.config.Muted && hasApps(c.server) }

// A controller is the state of the goroutine that decides.
type controller struct {
	*Microphone
	config        config.Microphone
	server        soundserver.Snapshot
	formerDefault string
	lastSpec      pumpSpec
	pumping       pumpStatus
	lastReminder  reminderSpec
	reminding     bool

	// applied is what the server's modules were last brought in line with.
	applied    deviceSpec
	failure    error
	retry      <-chan time.Time
	retryDelay time.Duration

	relinked <-chan time.Time
}

type deviceSpec struct {
	server  string
	start   uint32
	enabled bool
}

func (c *controller) run(ctx context.Context, report func(Status, error)) {
	for configured, seen := false, false; ; {
		select {
		case <-ctx.Done():
			return
		case c.config = <-c.newSettings:
			configured = true
		case next := <-c.snapshots:
			// A device that is offered only now has not been used.
			if next.WirePlumber != c.server.WirePlumber && (seen || next.VirtualMic.ID != "") {
				c.relinked = time.After(relinkTime)
			}
			c.server, seen = next, true
		case <-c.relinked:
			c.freeWirePlumber(ctx)
		case c.pumping = <-c.pumpStatuses:
		case c.reminding = <-c.reminders:
		case <-c.retry:
			c.retry = nil
		case <-c.meters.changed:
			c.wakePump.Notify()
		case <-c.wake:
		}
		if !configured || !seen {
			continue
		}
		c.keepDevice(ctx)
		if status, trouble := c.updatePump(); ctx.Err() == nil {
			report(status, trouble)
		}
	}
}

// keepDevice asks the server for Virtual Mic, or to remove it, and again less and less often until it has.
func (c *controller) keepDevice(ctx context.Context) {
	now := deviceSpec{c.server.Server, c.server.Start, c.offering()}
	switch present := c.server.VirtualMic.ID != ""; {
	case now.server == "", now == c.applied && present == c.offering():
		c.applied, c.failure = now, nil
		if c.retry == nil {
			c.retryDelay = firstRetry
		}
		return
	case now != c.applied:
		c.retryDelay = firstRetry
	case c.retry != nil:
		return
	}
	if c.offering() {
		c.failure = offer(ctx, c.server)
	} else {
		c.failure = withdraw(ctx)
	}
	if c.failure == nil && c.offering() && c.retryDelay > 4*firstRetry {
		c.failure = errors.New("the sound server does not list it")
	}
	c.applied, c.retry, c.retryDelay = now, time.After(c.retryDelay), min(2*c.retryDelay, lastRetry)
}

// freeWirePlumber is for one that may be waiting on the device. A link to that shows that it is not.
func (c *controller) freeWirePlumber(ctx context.Context) {
	own := c.server.VirtualMic
	if c.server.WirePlumber != "" && own.ID != "" && !slices.ContainsFunc(c.server.Streams, func(s soundserver.Stream) bool { return s.Device.ID == own.ID }) {
		_ = pipewire.RenewPorts(ctx, own.Node) // later versions do without
	}
}

// updatePump tells the pump what to do.
func (c *controller) updatePump() (status Status, trouble error) {
	s := c.server
	if usual, err := Choose(s, config.Auto, c.formerDefault); err == nil && usual.ID == s.DefaultSource {
		c.formerDefault = usual.ID
	}
	source, missing := c.choose()
	status = Absent()
	status.Offered, status.Source, status.SourceID, status.Inputs = c.offering() && s.VirtualMic.ID != "", source.Name, source.ID, c.inputs()
	var spec pumpSpec
	if status.Offered {
		status.Listeners = listeners(s)
		spec = pumpSpec{route: route{s.Start, s.VirtualMic.Module, uint32(s.VirtualMic.Node), s.PipeWire()}, heard: len(status.Listeners) > 0, wakes: int(c.sleeps.Load())}
	}
	listening, tapped := c.meters.listening()
	switch {
	case c.extras.Load().Replace:
		trouble = c.pumping.trouble
	case spec.heard, tapped, listening && status.Offered:
		spec.source, trouble = source, cmp.Or(missing, c.pumping.trouble)
	}
	if spec != c.lastSpec {
		c.lastSpec = spec
		c.pumpSpecs.Put(spec)
	}
	status.SpeakingMuted = c.updateReminder(spec.heard)
	status.Open = c.pumping.source.ID != ""
	switch {
	case !c.offering():
		trouble = nil
	case soundserver.ErrUnsupported != nil:
		status.Problem, trouble = soundserver.ErrUnsupported.Error(), nil
		switch {
		case c.config.Muted:
			trouble = fmt.Errorf("you are not muted: %w", soundserver.ErrUnsupported)
		case tapped:
			trouble = fmt.Errorf("the recording has no sound: %w", soundserver.ErrUnsupported)
		case c.extras.Load().File != nil:
			trouble = fmt.Errorf("the call hears you, and not the file: %w", soundserver.ErrUnsupported)
		}
	case s.Server == "":
		status.Problem, trouble = "no sound server answers", nil
	case c.failure != nil:
		status.Problem, trouble = c.failure.Error(), fmt.Errorf("%s cannot be offered: %w", platform.MicrophoneName, c.failure)
	case trouble != nil:
		status.Problem, trouble = trouble.Error(), fmt.Errorf("%s is silent: %w", platform.MicrophoneName, trouble)
	case missing != nil:
		status.Problem = missing.Error()
	}
	return status, trouble
}

// updateReminder has the reminder listen during a muted call, and returns whether it has heard the user speak.
func (c *controller) updateReminder(inCall bool) bool {
	var spec reminderSpec
	if inCall && c.config.Muted && c.config.MuteReminder {
		spec = reminderSpec{on: true, speaker: c.server.CallSpeaker()}
	}
	if spec != c.lastReminder {
		c.lastReminder = spec
		c.reminderSpecs.Put(spec)
	}
	c.reminding = c.reminding && spec.on
	return c.reminding
}

// listeners counts a filter too, since a call may be behind it. A desktop's level meter does not open the microphone.
func listeners(s soundserver.Snapshot) []string {
	names := []string{}
	for _, stream := range s.Streams {
		if stream.Device == s.VirtualMic.Device && !stream.Paused && !stream.Meter {
			names = append(names, presence.AppName(stream.App.Name))
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}
