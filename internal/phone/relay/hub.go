// Package relay is where phones' feeds meet those who use them: the engine, Virtual Mic, and viewers.
//
// A feed is told to send only what is used. Its packets go on to viewers as they are, and are decoded only
// for the engine and Virtual Mic.
package relay

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/phone/pairing"
	"github.com/virtualcam/virtualcam/internal/phone/rtc"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
	"github.com/virtualcam/virtualcam/internal/video/preview"
)

const (
	maxFeeds = 9
	// maxConnections bounds the connections of one device, or of the dashboards together.
	maxConnections = 24
)

// Why a device's connection is refused or ended.
var (
	ErrOff                = errors.New("phones are switched off; `virtualcam set phone.enabled true` lets them in")
	ErrReplaced           = errors.New("another tab of this browser has taken over")
	ErrTooManyConnections = errors.New("too many connections are open")
)

// Rules are what the settings say.
type Rules struct {
	// On is whether devices are meant to get in. The port may yet be closed.
	On    bool
	Codec string // as phone.codec
	// VideoBlocked is the source whose picture nobody gets, since the camera is off or a card is up.
	// AudioBlocked is the same for a mute.
	VideoBlocked, AudioBlocked string
	// Voice is whether the output has a sound.
	Voice bool
}

// A Tap lends hear each block of the voice, until it is closed. hear must not wait.
type Tap func(hear func(block []float32, spoken time.Time)) (stop func())

// A Hub is safe for concurrent use.
type Hub struct {
	// Registry has the devices. The hub follows its changes.
	Registry *pairing.Registry

	stills *preview.Hub
	output output
	tasks  sync.WaitGroup // the connections, and the output's encoders

	mu          sync.Mutex
	port        *rtc.Port // nil while it is off
	rules       Rules
	connections []*connection
	feeds       []*feed
	session     int // the last feed's
	status      latest.State[[]Device]
}

// New returns a hub that is off, with the devices that are kept in a folder.
func New(folder string, tap Tap, spent func(time.Duration)) *Hub {
	h := &Hub{stills: preview.NewFullHub(spent)}
	h.output.prepare(tap)
	h.Registry = pairing.Open(folder, func() { h.change(func() {}) })
	h.change(func() {})
	return h
}

// Open lets devices connect at a socket, which it takes over. stop cuts them all off, and waits.
func (h *Hub) Open(socket *net.UDPConn) (stop func()) {
	port := rtc.NewPort(socket)
	h.change(func() { h.port = port })
	return func() {
		h.change(func() { h.port = nil })
		h.tasks.Wait()
		port.Close()
	}
}

// Configure never waits. What the rules withhold is withheld when it returns.
func (h *Hub) Configure(rules Rules) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if rules == h.rules {
		return
	}
	for _, f := range h.feeds {
		if rules.Codec != h.rules.Codec && rules.Codec != config.Auto && !strings.EqualFold(rules.Codec, string(f.codec)) {
			f.end(errLost) // so that its page offers anew
		}
	}
	h.rules = rules
	h.refresh()
}

// change makes a change under the lock, and brings all else in line with it.
func (h *Hub) change(edit func()) {
	h.mu.Lock()
	defer h.mu.Unlock()
	edit()
	h.refresh()
}

func (h *Hub) refresh() {
	devices := h.Registry.Devices()
	for _, v := range h.connections {
		if h.port == nil {
			v.end(ErrOff)
		} else if _, err := pairing.Find(devices, v.device); err != nil && v.device != Owner {
			v.end(pairing.ErrUnpaired)
		}
	}
	h.feeds = slices.DeleteFunc(h.feeds, func(f *feed) bool {
		h.updateFeed(f, devices)
		return f.ctx.Err() != nil
	})
	h.updateOutput()
	h.publish(devices)
}

// Owner stands for the dashboard, in place of a device's id.
const Owner = ""

// A connection is a device's connection. It ends when the device is revoked.
type connection struct {
	device string
	ctx    context.Context
	end    context.CancelCauseFunc
	port   *rtc.Port

	// These are guarded by the hub's lock.
	watches string // a feed's device, Output, or nothing
	hears   bool
	encoded bool // it takes the output as VP8
}

// enter begins a connection, which must leave.
func (h *Hub) enter(ctx context.Context, device string) (*connection, error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	others := 0
	for _, v := range h.connections {
		if v.device == device {
			others++
		}
	}
	if _, err := pairing.Find(h.Registry.Devices(), device); err != nil && device != Owner {
		return nil, pairing.ErrUnpaired
	} else if h.port == nil {
		return nil, ErrOff
	} else if others >= maxConnections {
		return nil, ErrTooManyConnections
	}
	v := &connection{device: device, port: h.port}
	v.ctx, v.end = context.WithCancelCause(ctx)
	h.connections = append(h.connections, v)
	h.tasks.Add(1)
	return v, nil
}

func (h *Hub) leave(v *connection) {
	v.end(nil)
	h.change(func() {
		h.connections = slices.DeleteFunc(h.connections, func(other *connection) bool { return other == v })
	})
	h.tasks.Done()
}

// Attend runs work with a context that ends when a device is cut off, and then has that as its cause.
func (h *Hub) Attend(ctx context.Context, device string, work func(context.Context)) error {
	v, err := h.enter(ctx, device)
	if err != nil {
		return err
	}
	defer h.leave(v)
	h.change(func() {})
	work(v.ctx)
	return nil
}

// A Call is an offer, and the addresses at which its maker reaches this computer.
type Call struct {
	Device string
	Offer  rtc.Offer
	At     []netip.Addr
}
