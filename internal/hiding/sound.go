package hiding

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/virtualcam/virtualcam/internal/audio/soundserver"
	"github.com/virtualcam/virtualcam/internal/sys/identity"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
	"github.com/virtualcam/virtualcam/platform"
)

// listingTimeout is how long a change may take to show in the server's lists.
const listingTimeout = 5 * time.Second

var soundKinds = []identity.Kind{identity.Microphone, identity.Speaker}

// refresh asks the server anew, and forgets the devices that are no longer ours to bring back.
func (p *pass) refresh() {
	if p.server == nil {
		return
	}
	var err error
	if p.sound, err = p.server.Snapshot(); err != nil {
		p.server.Close()
		p.server = nil
		return
	}
	if p.journal.Stale != p.manager() {
		p.journal.Stale = ""
	}
	if p.journal.Stale != "" || slices.ContainsFunc(p.journal.Taken, func(r record) bool { return r.Way == byRule }) {
		p.journal.Seen = p.manager()
	}
	p.journal.Taken = slices.DeleteFunc(p.journal.Taken, func(r record) bool {
		if r.Way == byRule {
			return r.Returning && (p.journal.Stale == "" || p.visible(r.Device))
		}
		return p.visible(r.Device) || r.Way == byModule && r.Start != p.sound.Start
	})
}

// await polls the server until a condition holds, or until listingTimeout.
func (p *pass) await(holds func() bool) {
	for deadline := time.Now().Add(listingTimeout); p.server != nil; {
		var err error
		if p.sound, err = p.server.Snapshot(); err != nil || holds() || time.Now().After(deadline) || !latest.Pause(p.ctx, 50*time.Millisecond) {
			break
		}
	}
	p.refresh()
}

func (p *pass) listed(d identity.Device) bool { return identity.List(p.settings.Hide).Has(d) }

func same(a, b identity.Device) bool { return a.Kind == b.Kind && a.ID == b.ID }

func (p *pass) visible(d identity.Device) bool {
	return slices.ContainsFunc(p.sound.Devices, func(other soundserver.Device) bool { return same(other.Device, d) })
}

func (p *pass) ruled(d identity.Device) bool {
	return slices.ContainsFunc(p.journal.Taken, func(r record) bool { return r.Way == byRule && !r.Returning && same(r.Device, d) })
}

func (p *pass) agreed(d identity.Device) bool {
	return slices.ContainsFunc(p.journal.Agreed, func(other identity.Device) bool { return same(other, d) })
}

func (p *pass) soundDevices() (all []Device) {
	for _, d := range p.sound.Devices {
		device := Device{Device: d.Device, Default: d.Default, Listed: p.listed(d.Device)}
		if device.Listed {
			device.plan, device.obstacle = p.plan(d)
		}
		all = append(all, device)
	}
	for _, kind := range soundKinds {
		if !slices.ContainsFunc(all, func(d Device) bool { return d.Kind == kind && (!d.Listed || d.obstacle.kind == cannot) }) {
			for i, d := range all {
				if d.Kind == kind && d.obstacle.kind == none && !p.agreed(d.Device) {
					all[i].obstacle = newObstacle(last, "no %s would be left; to go ahead, run: %s hide --yes", kind, platform.Command("devices"))
				}
			}
		}
	}
	for _, r := range p.journal.Taken {
		if _, connected := p.card(r.Card); p.server == nil || p.visible(r.Device) || r.Card != "" && !connected {
			continue
		}
		device := Device{Device: r.Device, Listed: p.listed(r.Device), Hidden: true}
		if r.Returning {
			device.obstacle = p.awaitsRestart()
		}
		all = append(all, device)
	}
	return all
}

// noneLeft is for when the devices that were left have been unplugged.
func (p *pass) noneLeft(all []Device) (troubles []error) {
	for _, kind := range soundKinds {
		own := slices.DeleteFunc(slices.Clone(all), func(d Device) bool { return d.Kind != kind })
		if len(own) > 0 && !slices.ContainsFunc(own, func(d Device) bool { return !d.Hidden || !d.Listed || p.agreed(d.Device) }) {
			troubles = append(troubles, fmt.Errorf("every %s is hidden, so calls have none. Run: %s unhide '%[1]s:*'", kind, platform.Command("devices")))
		}
	}
	return troubles
}

// plan finds the way to take a device away.
func (p *pass) plan(d soundserver.Device) (r record, h obstacle) {
	r = record{Device: d.Device, Card: d.Card, Mapping: d.Mapping}
	switch card, onCard := p.card(d.Card); {
	case p.ruled(d.Device) && p.journal.Stale == "":
		return r, newObstacle(cannot, "WirePlumber does not act on the rule in %s", p.rulesFile())
	case p.ruled(d.Device):
		return r, p.awaitsRestart()
	case p.takesRule(d):
		r.Way = byRule
	case onCard:
		r.Way, r.Profile = byProfile, card.Profile
		if p.profileWithout(card, func(d soundserver.Device) bool { return p.listed(d.Device) }) == "" {
			return r, newObstacle(cannot, "its card has no profile that leaves out only this; hide the card's other devices too")
		}
	default:
		var reason string
		if r.Module, reason = p.moduleOf(d); reason != "" {
			return r, newObstacle(cannot, "%s", reason)
		}
		r.Way, r.Start = byModule, p.sound.Start
	}
	for _, s := range p.sound.Streams {
		if same(s.Device, d.Device) && !s.Paused && !s.Meter && !p.strayed(s) {
			return r, newObstacle(inUse, "%s is using it", appName(s.App))
		}
	}
	if r.Way == byRule {
		return r, p.restartHarms()
	}
	return r, obstacle{}
}

// strayed reports whether the server has moved a stream to a device that was just plugged in. It
// moves the stream back when that goes, which is what hiding is for.
func (p *pass) strayed(s soundserver.Stream) bool {
	return !slices.ContainsFunc(p.earlier.Devices, func(d soundserver.Device) bool { return same(d.Device, s.Device) }) &&
		slices.ContainsFunc(p.earlier.Streams, func(old soundserver.Stream) bool {
			return old.App.Name == s.App.Name && old.Device.Kind == s.Device.Kind && p.visible(old.Device) && !p.listed(old.Device)
		})
}

func appName(app soundserver.App) string {
	if app.Name == "" {
		return "another part of the sound server"
	}
	return app.Name
}

// moduleOf returns the module that is there only for a device, or else the reason.
func (p *pass) moduleOf(d soundserver.Device) (m soundserver.Module, reason string) {
	if d.Module != soundserver.NoModule && p.server != nil {
		m, _ = p.server.Module(d.Module)
	}
	shared := slices.ContainsFunc(p.sound.Devices, func(other soundserver.Device) bool { return other.Module == d.Module && other.ID != d.ID })
	// Modules are named for what they make. One that ends otherwise, such as module-echo-cancel, does more.
	if shared || !strings.HasPrefix(m.Name, "module-") || !strings.HasSuffix(m.Name, "-sink") && !strings.HasSuffix(m.Name, "-source") {
		return m, "it is a virtual device that only the program or the setting which made it can remove"
	}
	return m, ""
}

func (p *pass) applySound() error {
	p.journal.Agreed = slices.DeleteFunc(p.journal.Agreed, func(d identity.Device) bool { return !p.listed(d) })
	p.restoreSound()
	var taking []record
	modules := map[string]uint32{}
	for i, device := range p.soundDevices()[:len(p.sound.Devices)] {
		if d := p.sound.Devices[i]; device.Listed && device.obstacle.kind == none && !p.ruled(d.Device) {
			taking, modules[d.Entry()] = append(taking, device.plan), d.Module
		}
	}
	if err := p.hideSound(taking, modules); err != nil {
		return err
	} else if err := p.applyRules(); err != nil {
		return err
	}
	return p.journal.save(p.Folder)
}

func (p *pass) hideSound(taking []record, modules map[string]uint32) error {
	profiles := map[string]string{}
	for _, card := range p.sound.Cards {
		profiles[card.Name] = p.profileWithout(card, func(d soundserver.Device) bool {
			return slices.ContainsFunc(taking, func(r record) bool { return same(r.Device, d.Device) })
		})
	}
	for _, r := range taking {
		p.journal.Taken = append(slices.DeleteFunc(p.journal.Taken, func(old record) bool { return same(old.Device, r.Device) }), r)
	}
	if err := p.journal.save(p.Folder); err != nil {
		return err
	}
	var going []identity.Device
	for _, r := range taking {
		if r.Way == byRule {
			continue
		} else if r.Way == byProfile && profiles[r.Card] == "" {
			p.failed[r.Entry()] = newObstacle(inUse, "it can be hidden only together with another device of its sound card, which is still needed")
		} else if err := p.try(r.Entry(), func() error {
			if r.Way == byModule {
				return p.server.Unload(modules[r.Entry()])
			}
			return p.server.SetProfile(r.Card, profiles[r.Card])
		}); err != nil {
			p.failed[r.Entry()] = newObstacle(cannot, "%v", err)
		} else {
			p.failed[r.Entry()], going = newObstacle(cannot, "the sound server did not remove it"), append(going, r.Device)
		}
	}
	if len(taking) > 0 {
		p.await(func() bool { return !slices.ContainsFunc(going, p.visible) })
	}
	return nil
}

// restoreSound undoes what is no longer listed. A card that is unplugged has its turn when it is back.
func (p *pass) restoreSound() {
	for i := range p.journal.Taken {
		r := &p.journal.Taken[i]
		r.Returning = r.Way == byRule && !p.listed(r.Device)
	}
	for _, r := range slices.Clone(p.journal.Taken) {
		card, connected := p.card(r.Card)
		if r.Way == byRule || p.listed(r.Device) || p.server == nil || p.visible(r.Device) || r.Way == byProfile && !connected {
			continue
		}
		var err error
		coming := true
		if r.Way == byModule {
			err = p.server.Load(r.Module)
		} else if profile := profileWith(card, r); profile != "" {
			err = p.server.SetProfile(r.Card, profile)
		} else {
			coming = false // the user has since chosen a profile in which it has no place
		}
		if err != nil {
			p.failed[r.Entry()] = newObstacle(cannot, "%v", err)
			continue
		}
		delete(p.tries, r.Entry())
		p.journal.Taken = slices.DeleteFunc(p.journal.Taken, func(old record) bool { return same(old.Device, r.Device) })
		if coming {
			p.await(func() bool { return p.visible(r.Device) })
		}
	}
}
