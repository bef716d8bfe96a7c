package relay

import (
	"context"
	"errors"
	"fmt"
	"image"
	"slices"
	"sync/atomic"
	"time"

	"github.com/pion/webrtc/v4"

	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/media/ffmpeg"
	"github.com/virtualcam/virtualcam/internal/phone/jitter"
	"github.com/virtualcam/virtualcam/internal/phone/pairing"
	"github.com/virtualcam/virtualcam/internal/phone/rtc"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
)

// Why a paired camera gives no picture.
var (
	ErrGone         = errors.New("it is not connected; open its page, and tap “Start the camera”")
	ErrVideoOff     = errors.New("its video is switched off")
	errVideoBlocked = errors.New("the camera is switched off")
	errStalled      = errors.New("its picture has stopped coming")
)

// A feed is one connection of a camera.
type feed struct {
	*connection
	screen       bool
	codec        jitter.Codec
	video, audio *webrtc.TrackLocalStaticRTP // for viewers
	gate         atomic.Pointer[gate]
	keyWanted    latest.Signal
	requests     latest.Value[SendRequest]
	connected    chan struct{}
	lastPicture  atomic.Pointer[time.Time] // when one was last whole, or else when they were asked for

	// These are guarded by the hub's lock.
	session   int // 0 until it is connected
	report    Report
	size      image.Point
	consumers []*consumer
	request   SendRequest
	noPicture error
	stalled   bool // pictures are asked for, and none has come for staleAfter
}

// A Sender is a camera's end of the hub.
type Sender struct {
	// Answer is for the page, and so is each of Requests.
	Answer   string
	Requests <-chan SendRequest
	// Connected is closed once packets flow.
	Connected <-chan struct{}
	// Done gets why it is over, once all is closed.
	Done <-chan error
}

// Send takes a camera's feed, until the context ends. It replaces the device's last.
func (h *Hub) Send(ctx context.Context, call Call, screen bool, report Report) (*Sender, error) {
	codec, err := h.codecFor(ctx, call.Offer)
	if err != nil {
		return nil, err
	} else if err := report.check(); err != nil {
		return nil, err
	}
	f := &feed{screen: screen, codec: codec, report: report, keyWanted: latest.NewSignal(), requests: latest.New[SendRequest](), connected: make(chan struct{})}
	f.gate.Store(&gate{})
	// The constructor fails only for an option.
	f.video, _ = webrtc.NewTrackLocalStaticRTP(rtc.Format(codec), "picture", call.Device)
	f.audio, _ = webrtc.NewTrackLocalStaticRTP(rtc.Opus, "sound", call.Device)
	if f.connection, err = h.enter(ctx, call.Device); err != nil {
		return nil, err
	}
	tracks := make(chan incoming, 2)
	peer, err := f.port.Answer(f.ctx, call.Offer, call.At, codec, nil, func(p *rtc.Peer) {
		p.OnTrack(func(track *webrtc.TrackRemote, receiver *webrtc.RTPReceiver) {
			select {
			case tracks <- incoming{track, receiver}:
			default:
			}
		})
	})
	if err != nil {
		h.leave(f.connection)
		return nil, pairing.RequestError{Cause: err}
	} else if err := h.add(f); err != nil {
		peer.Close()
		h.leave(f.connection)
		return nil, err
	}
	done := make(chan error, 1)
	go func() {
		h.receive(f, peer, tracks)
		h.leave(f.connection)
		done <- context.Cause(f.ctx)
	}()
	return &Sender{peer.Answer, f.requests, f.connected, done}, nil
}

func (h *Hub) codecFor(ctx context.Context, offer rtc.Offer) (jitter.Codec, error) {
	h.mu.Lock()
	wanted := h.rules.Codec
	h.mu.Unlock()
	switch h264, vp8 := offer.Has(jitter.H264), offer.Has(jitter.VP8); {
	case h264 && (wanted == config.CodecH264 || !vp8), h264 && wanted != config.CodecVP8 && ffmpeg.Decodes(ctx, "h264"):
		return jitter.H264, nil
	case vp8:
		return jitter.VP8, nil
	}
	return "", pairing.RequestError{Cause: errors.New("this browser sends neither H.264 nor VP8")}
}

func (h *Hub) add(f *feed) (err error) {
	h.change(func() {
		if i := slices.IndexFunc(h.feeds, func(other *feed) bool { return other.device == f.device }); i >= 0 {
			h.feeds[i].end(ErrReplaced)
		} else if len(h.feeds) >= maxFeeds {
			err = fmt.Errorf("%w: %d cameras are sending, which is the limit", ErrTooManyConnections, maxFeeds)
			return
		}
		h.feeds = append(h.feeds, f)
	})
	return err
}

// feedOf returns a device's feed if it is connected, or nil.
func (h *Hub) feedOf(device string) *feed {
	if i := slices.IndexFunc(h.feeds, func(f *feed) bool { return f.device == device && f.session != 0 }); i >= 0 {
		return h.feeds[i]
	}
	return nil
}

// find returns the feed of a camera that an id or a name means.
func (h *Hub) find(text string) (*feed, error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	d, err := pairing.Find(h.Registry.Devices(), text)
	switch f := h.feedOf(d.ID); {
	case !h.rules.On:
		return nil, ErrOff
	case err != nil:
		return nil, err
	case d.Role != pairing.Camera:
		return nil, pairing.RequestError{Cause: fmt.Errorf("%q is paired as a %s, and sends nothing", d.Name, d.Role)}
	case f == nil:
		return nil, fmt.Errorf("phone %q: %w", d.Name, ErrGone)
	default:
		return f, nil
	}
}
