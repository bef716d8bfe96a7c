// Package pairing knows which devices on the network may come in, and as what.
package pairing

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

const (
	maxDevices     = 32
	maxFormerNames = 200
)

// ErrUnpaired is the error for a key that is wrong.
var ErrUnpaired = errors.New("this device is not paired")

// An entry is a device and the digest of its key. The key itself is kept nowhere.
type entry struct {
	Device
	Digest string `json:"key_sha256"`
}

// digest is also what makes it safe to compare secrets in a time that depends on them.
func digest(secret string) string {
	sum := sha256.Sum256([]byte(secret))
	return hex.EncodeToString(sum[:])
}

// A Registry is safe for concurrent use. Only its changes wait for the disk.
type Registry struct {
	path    string
	changed func()
	damage  error // which keeps the file from being overwritten
	entries atomic.Pointer[[]entry]
	guesses guesses
	// GridOnAir has a camera wait if it is paired now.
	GridOnAir atomic.Bool

	mu          sync.Mutex
	invitations []*invitation // oldest first
	formerNames []string      // of cameras that are gone or renamed, oldest first
}

// Open reads the devices from a folder. changed is called after each change, before it is saved.
func Open(folder string, changed func()) *Registry {
	r := &Registry{path: filePath(folder), changed: changed}
	var f file
	f, r.damage = load(r.path)
	r.formerNames = f.FormerNames
	r.entries.Store(&f.Devices)
	return r
}

// Damage returns why the devices could not be read, or nil.
func (r *Registry) Damage() error { return r.damage }

// Devices returns them in the order of their pairing.
func (r *Registry) Devices() []Device {
	all := []Device{}
	for _, e := range *r.entries.Load() {
		all = append(all, e.Device)
	}
	return all
}

func (r *Registry) hasRoom(entries []entry) error {
	if len(entries) >= maxDevices {
		return requestError("%d devices are paired, which is the limit; unpair one", maxDevices)
	}
	return r.damage
}

// Pair uses up an invitation, and returns the device with its key. A browser has room for one key, so
// the device of its former one goes, unless it is paired anew in the same role.
func (r *Registry) Pair(from netip.Addr, secret, name, formerKey string) (Device, string, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	invited, err := r.findInvitation(from, secret)
	if err != nil {
		return Device{}, "", err
	}
	d, key, err := r.add(invited.role, name, formerKey)
	if err == nil {
		invited.ended = "has been used already"
	}
	return d, key, err
}

// AddStream pairs a reader of MJPEG, which has no page to be invited on.
func (r *Registry) AddStream(name string) (Device, string, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.add(Stream, name, "")
}

func (r *Registry) add(role Role, name, formerKey string) (Device, string, error) {
	name, err := tidyName(name)
	if err != nil {
		return Device{}, "", err
	}
	d := Device{ID: strings.ToLower(rand.Text()[:8]), Role: role, Waiting: role == Camera && r.GridOnAir.Load(), Controls: Controls{Facing: Back, Video: true}}
	others := slices.Clone(*r.entries.Load())
	if i := holder(others, formerKey); i >= 0 {
		if others[i].Role == role {
			d = others[i].Device
		}
		others = slices.Delete(others, i, i+1)
	}
	if err := r.hasRoom(others); err != nil {
		return Device{}, "", err
	}
	key := rand.Text()
	d.Name, d.Paired = freeName(r.Devices(), name, d.ID), time.Now().Truncate(time.Second)
	entries := slices.Concat(others, []entry{{d, digest(key)}})
	formerNames := r.followNames(entries)
	if err := save(r.path, entries, formerNames); err != nil {
		return Device{}, "", fmt.Errorf("the device is not paired: %w", err)
	}
	r.formerNames = formerNames
	r.entries.Store(&entries)
	r.changed()
	return entries[len(entries)-1].Device, key, nil
}

// followNames is given the devices after a change. The settings may still know a camera by the name that it
// had, so another that takes that name has to wait. It returns the former names from then on.
func (r *Registry) followNames(after []entry) (formerNames []string) {
	before := *r.entries.Load()
	hasSameName := func(a entry) func(entry) bool {
		return func(b entry) bool { return a.ID == b.ID && strings.EqualFold(a.Name, b.Name) }
	}
	formerNames = slices.Clone(r.formerNames)
	for _, old := range before {
		if old.Role == Camera && !slices.ContainsFunc(after, hasSameName(old)) {
			formerNames = append(formerNames, old.Name)
		}
	}
	for i, e := range after {
		if e.Role == Camera && !slices.ContainsFunc(before, hasSameName(e)) && slices.ContainsFunc(formerNames, e.answersTo) {
			after[i].Waiting, formerNames = true, slices.DeleteFunc(formerNames, e.answersTo)
		}
	}
	return formerNames[max(len(formerNames)-maxFormerNames, 0):]
}

// Choose ends the waiting of the cameras that a source means, since the user has chosen it.
func (r *Registry) Choose(source string) (err error) {
	for _, d := range r.Devices() {
		if d.Waiting && d.Answers(source) {
			err = errors.Join(err, r.Change(d.ID, Change{Waiting: new(false)}))
		}
	}
	return err
}

func holder(entries []entry, key string) int {
	wanted := digest(key)
	return slices.IndexFunc(entries, func(e entry) bool { return e.Digest == wanted })
}

// Admit returns the device that has a key.
func (r *Registry) Admit(from netip.Addr, key string) (d Device, err error) {
	if key == "" {
		return d, ErrUnpaired
	}
	entries := *r.entries.Load()
	err = r.guesses.try(from, "key "+key, ErrUnpaired, func() bool {
		i := holder(entries, key)
		if i >= 0 {
			d = entries[i].Device
		}
		return i >= 0
	})
	return d, err
}

// Change renames a device or sets a camera's controls, all or none.
func (r *Registry) Change(device string, c Change) error {
	return r.edit(device, "changed", func(entries []entry, i int) (_ []entry, err error) {
		e := &entries[i]
		if e.Role != Camera && (c.Adjustment != (Adjustment{}) || c.Waiting != nil) {
			return nil, requestError("%q is paired as a %s, and has no controls", e.Name, e.Role)
		} else if e.Name, err = tidyName(or(c.Name, e.Name)); err != nil {
			return nil, err
		} else if taken(r.Devices(), e.Name, e.ID) {
			return nil, requestError("the name %q is taken", e.Name)
		}
		e.Controls, e.Waiting = e.with(c.Adjustment), or(c.Waiting, e.Waiting)
		return entries, e.check()
	})
}

// Revoke forgets a device.
func (r *Registry) Revoke(device string) error {
	return r.edit(device, "cut off", func(entries []entry, i int) ([]entry, error) { return slices.Delete(entries, i, i+1), nil })
}

// edit takes effect even if it cannot be saved, since whoever mutes or revokes must not stay exposed.
func (r *Registry) edit(device, outcome string, change func([]entry, int) ([]entry, error)) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	d, err := Find(r.Devices(), device)
	if err != nil {
		return err
	}
	entries := slices.Clone(*r.entries.Load())
	if entries, err = change(entries, slices.IndexFunc(entries, func(e entry) bool { return e.ID == d.ID })); err != nil {
		return err
	}
	r.formerNames = r.followNames(entries)
	r.entries.Store(&entries)
	r.changed()
	if err := save(r.path, entries, r.formerNames); err != nil {
		return fmt.Errorf("%q is %s, but only until Virtual Cam starts again: %w", d.Name, outcome, err)
	}
	return nil
}
