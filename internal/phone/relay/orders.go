package relay

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/pion/rtp"

	"github.com/virtualcam/virtualcam/internal/phone/jitter"
	"github.com/virtualcam/virtualcam/internal/phone/pairing"
)

// A Report is what a page knows of its device.
type Report struct {
	Flips bool `json:"flips"`
	Sound bool `json:"sound"`
	// Problem is a key of problems, so that no words of a device's reach the log.
	Problem string `json:"problem"`
}

var problems = map[string]error{
	"":       nil,
	"hidden": errors.New("its screen is locked, or its page is in the background"),
	"failed": errors.New("its camera does not open; its page says why"),
}

// Orders tell a page what to send.
type Orders struct {
	pairing.Controls
	Name string `json:"name"`
	// Rows is the shorter side of the picture that is wanted, or 0 for none.
	Rows  int  `json:"rows"`
	Sound bool `json:"sound"`
	// Users names those who get any of it.
	Users []string `json:"users"`
}

// A use is a reason for a feed to send. Its functions must not wait.
type use struct {
	by      string // a device, or Owner
	rows    int
	sound   bool
	picture func(jitter.Picture)
	packet  func(*rtp.Packet) // of the sound
}

// A gate is where packets go now. A page that disobeys its orders gets no further.
type gate struct {
	picture, sound bool
	uses           []use
}

func (r Report) check() error {
	if _, known := problems[r.Problem]; !known {
		return pairing.Mistake{Cause: fmt.Errorf("%.40q is no known problem", r.Problem)}
	}
	return nil
}

// Report takes what a page says of its feed.
func (h *Hub) Report(device string, r Report) error {
	if err := r.check(); err != nil {
		return err
	}
	h.change(func() {
		if i := slices.IndexFunc(h.feeds, func(f *feed) bool { return f.device == device }); i >= 0 {
			h.feeds[i].report = r
		}
	})
	return nil
}

// use has a feed send, until stop.
func (h *Hub) use(f *feed, u *use) (stop func()) {
	h.change(func() { f.uses = append(f.uses, u) })
	return func() {
		h.change(func() { f.uses = slices.DeleteFunc(f.uses, func(other *use) bool { return other == u }) })
	}
}

// direct sets a feed's gate and its orders.
func (h *Hub) direct(f *feed, devices []pairing.Device) {
	d, _ := pairing.Find(devices, f.device)
	f.dark = problems[f.report.Problem]
	switch {
	case f.ctx.Err() != nil:
		f.gate.Store(&gate{})
		return
	case !d.Video:
		f.dark = ErrVideoOff
	case d.Answers(h.rules.Blind):
		f.dark = errBlind
	}
	o, g := Orders{Controls: d.Controls, Name: d.Name, Users: []string{}}, &gate{}
	for _, u := range f.uses {
		sees, hears := u.rows > 0 && f.dark == nil, u.sound && f.report.Sound && !d.Muted && !d.Answers(h.rules.Deaf)
		g.picture, g.sound, g.uses = g.picture || sees, g.sound || hears, append(g.uses, *u)
		if sees {
			o.Rows = max(o.Rows, u.rows)
		}
		name := "the computer"
		if viewer, err := pairing.Find(devices, u.by); err == nil {
			name = viewer.Name
		}
		if (sees || hears) && !slices.Contains(o.Users, name) {
			o.Users = append(o.Users, name)
		}
	}
	if !g.picture || !f.gate.Load().picture {
		f.lastPicture.Store(new(time.Now()))
		f.stalled = false
	}
	o.Sound = g.sound
	f.gate.Store(g)
	if before := f.orders; f.session != 0 && (o.Controls != before.Controls || o.Name != before.Name || o.Rows != before.Rows || o.Sound != before.Sound || !slices.Equal(o.Users, before.Users)) {
		f.orders = o
		f.newOrders.Put(o)
	}
}
