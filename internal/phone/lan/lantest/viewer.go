package lantest

import (
	"encoding/json"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/pion/rtcp"
	"github.com/pion/webrtc/v4"

	"github.com/virtualcam/virtualcam/internal/phone/jitter"
	"github.com/virtualcam/virtualcam/internal/phone/opus"
	"github.com/virtualcam/virtualcam/internal/phone/relay"
	"github.com/virtualcam/virtualcam/internal/test/testrig"
)

// Got is what a watch has received.
type Got struct {
	Pictures, Sounds int
	Key              jitter.Picture // the last
	Sound            []float32      // the last packet's
	Closed           bool           // by the daemon
}

// A Watch receives one feed.
type Watch struct {
	HangUp func()

	mu  sync.Mutex
	got Got
}

// Got returns it so far.
func (w *Watch) Got() Got {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.got
}

func (w *Watch) note(change func(*Got)) {
	w.mu.Lock()
	defer w.mu.Unlock()
	change(&w.got)
}

func receiver(peer *webrtc.PeerConnection, sound bool) string {
	receiveOnly := webrtc.RTPTransceiverInit{Direction: webrtc.RTPTransceiverDirectionRecvonly}
	testrig.Must(peer.AddTransceiverFromKind(webrtc.RTPCodecTypeVideo, receiveOnly))
	if sound {
		testrig.Must(peer.AddTransceiverFromKind(webrtc.RTPCodecTypeAudio, receiveOnly))
	}
	return offerOf(peer)
}

// Offer returns one to receive, which is never followed up.
func (d *Device) Offer() string { return receiver(newPeer(d.tb), true) }

// Watch asks for a feed, or the output.
func (d *Device) Watch(feed string, sound, small bool) *Watch {
	d.tb.Helper()
	peer := newPeer(d.tb)
	w := &Watch{HangUp: func() { _ = peer.GracefulClose() }}
	peer.OnConnectionStateChange(func(state webrtc.PeerConnectionState) {
		w.note(func(g *Got) { g.Closed = g.Closed || state == webrtc.PeerConnectionStateClosed })
	})
	peer.OnTrack(func(track *webrtc.TrackRemote, _ *webrtc.RTPReceiver) {
		video, decoder := jitter.NewVideo(jitter.Codec(strings.TrimPrefix(track.Codec().MimeType, "video/"))), opus.NewDecoder()
		for p, _, err := track.ReadRTP(); err == nil; p, _, err = track.ReadRTP() {
			if track.Kind() == webrtc.RTPCodecTypeAudio {
				w.note(func(g *Got) { g.Sounds, g.Sound = g.Sounds+1, slices.Clone(decoder.Decode(p.Payload)) })
			} else if video.Push(p, time.Now(), w.see).Key {
				_ = peer.WriteRTCP([]rtcp.Packet{&rtcp.PictureLossIndication{MediaSSRC: p.SSRC}})
			}
		}
	})
	var answer relay.WatchAnswer
	if code, body := d.Ask("POST /watch", relay.WatchRequest{Feed: feed, Offer: receiver(peer, sound), Small: small}); code != http.StatusOK || json.Unmarshal([]byte(body), &answer) != nil {
		d.tb.Fatalf("watch %s: %d %s", feed, code, body)
	}
	accept(peer, answer.Answer)
	return w
}

func (w *Watch) see(p jitter.Picture) {
	w.note(func(g *Got) {
		g.Pictures++
		if p.Key {
			g.Key = p
		}
	})
}
