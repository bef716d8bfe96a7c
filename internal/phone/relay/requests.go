package relay

import (
	"errors"
	"fmt"
	"reflect"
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

// A SendRequest tells a page what to send.
type SendRequest struct {
	pairing.Controls
	Name string `json:"name"`
	// Rows is the shorter side of the picture that is wanted, or 0 for none.
	Rows  int  `json:"rows"`
	Sound bool `json:"sound"`
	// Users names those who get any of it.
	Users []string `json:"users"`
	// These say that the user has hidden or muted themselves on the computer, so nothing is taken from this device.
	VideoBlocked bool `json:"video_blocked"`
	AudioBlocked bool `json:"audio_blocked"`
}

// A consumer is a reason for a feed to send. Its functions must not wait.
type consumer struct {
	by      string // a device, or Owner
	rows    int
	sound   bool
	picture func(jitter.Picture)
	packet  func(*rtp.Packet) // of the sound
}

// A gate is where packets go now. A page that sends more than it was asked for gets no further.
type gate struct {
	picture, sound bool
	consumers      []consumer
}

func (r Report) check() error {
	if _, known := problems[r.Problem]; !known {
		return pairing.RequestError{Cause: fmt.Errorf("%.40q is not a known problem", r.Problem)}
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

// addConsumer has a feed send, until stop.
func (h *Hub) addConsumer(f *feed, u *consumer) (stop func()) {
	h.change(func() { f.consumers = append(f.consumers, u) })
	return func() {
		h.change(func() { f.consumers = slices.DeleteFunc(f.consumers, func(other *consumer) bool { return other == u }) })
	}
}

// updateFeed sets a feed's gate and what its page is asked to send.
func (h *Hub) updateFeed(f *feed, devices []pairing.Device) {
	d, _ := pairing.Find(devices, f.device)
	f.noPicture = problems[f.report.Problem]
	switch {
	case f.ctx.Err() != nil:
		f.gate.Store(&gate{})
		return
	case !d.Video:
		f.noPicture = ErrVideoOff
	case d.Answers(h.rules.VideoBlocked):
		f.noPicture = errVideoBlocked
	}
	o, g := SendRequest{Controls: d.Controls, Name: d.Name, Users: []string{}}, &gate{}
	o.VideoBlocked, o.AudioBlocked = d.Answers(h.rules.VideoBlocked), d.Answers(h.rules.AudioBlocked)
	for _, u := range f.consumers {
		sees, hears := u.rows > 0 && f.noPicture == nil, u.sound && f.report.Sound && !d.Muted && !o.AudioBlocked
		g.picture, g.sound, g.consumers = g.picture || sees, g.sound || hears, append(g.consumers, *u)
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
	if f.session != 0 && !reflect.DeepEqual(o, f.request) {
		f.request = o
		f.requests.Put(o)
	}
}
