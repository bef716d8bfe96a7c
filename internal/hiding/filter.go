// Package hiding hides cameras, microphones and speakers from other apps, and brings them back.
//
// The settings say what is to be hidden. Each pass compares that with the machine as it is, and
// changes only what differs, so a crash, a replugging or a restarted sound server is put right by the next.
package hiding

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/virtualcam/virtualcam/devices"
	"github.com/virtualcam/virtualcam/internal/audio/soundserver"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/sys/identity"
)

// A Device is one that is connected, or that would be if it were not hidden.
type Device struct {
	identity.Device
	Entry   string // The entry of devices.hide that means this device and no other.
	Default bool   // It is the sound server's default.
	Listed  bool   // The settings say to hide it.
	Hidden  bool   // Other apps do not see it.
	Note    string // Why hidden differs from listed, or why it cannot be hidden. Else empty.

	obstacle obstacle
	plan     record // for a listed sound device that is still there
}

// An obstacle is why a device is not as the settings have it.
type obstacle struct {
	kind   obstacleKind
	reason string
}

type obstacleKind int

const (
	none    obstacleKind = iota
	delayed              // the change is made, and shows later
	inUse                // it passes by itself
	last                 // the user has to agree
	cannot
)

func newObstacle(kind obstacleKind, format string, values ...any) obstacle {
	return obstacle{kind, fmt.Sprintf(format, values...)}
}

// A Report is how things stand. Nothing in it is changed afterwards.
type Report struct {
	Devices []Device
	// Trouble is what will not go away by itself, or nil.
	Trouble error
	// Damage tells of a journal that could not be read and has been set aside, or is nil.
	Damage error
}

// Settled reports whether every device is as the settings have it.
func (r Report) Settled() bool {
	return r.Trouble == nil && !slices.ContainsFunc(r.Devices, func(d Device) bool { return d.Listed != d.Hidden })
}

// A Filter is safe for concurrent use, also with those of other processes.
type Filter struct {
	// Folder has the journal.
	Folder string
	// Settings returns the settings in force. Cameras returns the cameras, which need not be listed anew.
	Settings func() config.Devices
	Cameras  func() []devices.Camera
	// VoiceSource, if set, returns the id of Virtual Mic's source, or "", and whether another would take its place.
	VoiceSource func(soundserver.Snapshot) (id string, replaceable bool)
	// OnReport, if set, is given each report, in order.
	OnReport func(Report)

	mu          sync.Mutex
	tries       map[string][]time.Time
	wirePlumber wirePlumber
	earlier     soundserver.Snapshot // as the last pass left it
	damage      error                // of a journal that was set aside; it is told until the user's next request
}

// A pass compares the machine with the settings once, and changes what differs.
type pass struct {
	*Filter
	ctx      context.Context
	settings config.Devices
	journal  journal
	server   *soundserver.Connection // nil if none answers
	sound    soundserver.Snapshot
	failed   map[string]obstacle // by the device's entry
	trouble  error
}

// begin returns a pass that must be ended. With an error, it must change nothing.
func (f *Filter) begin(ctx context.Context, locking bool) (p *pass, end func(), err error) {
	f.mu.Lock()
	p = &pass{Filter: f, ctx: ctx, failed: map[string]obstacle{}}
	var unlock func()
	if locking {
		unlock, err = lockJournal(ctx, f.Folder)
	}
	p.settings = f.Settings()
	p.journal, p.trouble = readJournal(f.Folder)
	p.server, _ = soundserver.Connect(ctx)
	p.refresh()
	return p, func() {
		if p.server != nil {
			p.server.Close()
		}
		if unlock != nil {
			unlock()
		}
		f.mu.Unlock()
	}, err
}

// Inspect reports how things stand, and changes nothing.
func (f *Filter) Inspect(ctx context.Context) Report {
	p, end, _ := f.begin(ctx, false) // only the lock can fail
	defer end()
	return p.report()
}

// Apply hides what the settings list, and shows all else.
func (f *Filter) Apply(ctx context.Context) Report {
	settings := f.Settings()
	// Whoever hides nothing gets no file and no lock.
	p, end, err := f.begin(ctx, settings.OnlyVirtualCam || len(settings.Hide) > 0 || hasJournal(f.Folder))
	defer end()
	p.trouble = cmp.Or(err, p.trouble)
	if err == nil {
		p.apply()
	}
	return p.report()
}

func (p *pass) apply() {
	p.applyCameras()
	if p.trouble == nil && p.journal.damage != nil {
		p.damage, p.trouble = p.journal.setAside(p.Folder)
	}
	if p.trouble == nil {
		p.trouble = p.applySound()
	}
	p.earlier = p.sound
}

// A try is allowed so many times in a while. It ends a fight with a program that undoes our changes.
const (
	maxTries = 5
	trySpan  = time.Minute
)

var errKeepsReturning = errors.New("another program keeps bringing it back")

func (f *Filter) try(what string, change func() error) error {
	if f.tries == nil {
		f.tries = map[string][]time.Time{}
	}
	recent := slices.DeleteFunc(f.tries[what], func(t time.Time) bool { return time.Since(t) > trySpan })
	f.tries[what] = recent
	if len(recent) >= maxTries {
		return errKeepsReturning
	}
	f.tries[what] = append(recent, time.Now())
	return change()
}

// devices lists them by kind and name, each with what keeps it from being as the settings have it.
func (p *pass) devices() []Device {
	all := slices.Concat(p.cameraDevices(), p.soundDevices())
	for i := range all {
		d := &all[i]
		if failure, failed := p.failed[d.Device.Entry()]; failed && d.Listed != d.Hidden {
			d.obstacle = failure
		}
		d.Entry, d.Note = d.Device.Entry(), d.obstacle.reason
	}
	slices.SortStableFunc(all, func(a, b Device) int {
		return cmp.Or(slices.Index(identity.Kinds, a.Kind)-slices.Index(identity.Kinds, b.Kind), strings.Compare(a.Name, b.Name), strings.Compare(a.ID, b.ID))
	})
	return append([]Device{}, all...)
}

func (d Device) String() string { return fmt.Sprintf("the %s %q", d.Kind, d.Name) }

// Mismatch says how a device differs from the settings, and why.
func (d Device) Mismatch() string {
	state := map[bool]string{false: "not hidden", true: "still hidden"}[d.Hidden]
	return state + ": " + cmp.Or(d.Note, "Virtual Cam does that while it is running")
}

// Undoable reports whether this user has hidden anything.
func (f *Filter) Undoable() bool { return hasJournal(f.Folder) || hidesCameras() }

// Unrestored returns an error if sound devices are still to be brought back, for which their server must run and their card be there.
func (f *Filter) Unrestored() error {
	l, err := readJournal(f.Folder)
	for _, r := range l.Taken {
		if r.Way == byProfile {
			err = errors.Join(err, fmt.Errorf("the %s %q is still off; choose the profile %s for its card in the sound settings", r.Kind, r.Name, r.Profile))
		}
	}
	return err
}

func (p *pass) report() Report {
	r := Report{Devices: p.devices(), Damage: p.damage}
	troubles := []error{p.trouble}
	for _, d := range r.Devices {
		if d.Listed != d.Hidden && d.obstacle.kind >= last {
			troubles = append(troubles, fmt.Errorf("%s is %s", d, d.Mismatch()))
		}
	}
	r.Trouble = errors.Join(append(troubles, p.noneLeft(r.Devices)...)...)
	if p.OnReport != nil && p.ctx.Err() == nil {
		p.OnReport(r)
	}
	return r
}
