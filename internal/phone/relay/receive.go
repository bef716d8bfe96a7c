package relay

import (
	"errors"
	"image"
	"sync"
	"time"

	"github.com/pion/interceptor"
	"github.com/pion/rtcp"
	"github.com/pion/rtp"
	"github.com/pion/webrtc/v4"

	"github.com/virtualcam/virtualcam/internal/phone/jitter"
	"github.com/virtualcam/virtualcam/internal/phone/rtc"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
)

const (
	// keyEvery spaces out the requests for a keyframe. Browsers pass over one that comes within 300 ms of the last.
	keyEvery = 400 * time.Millisecond
	// mostFailures in a row end a reader. A damaged packet fails one read, and a closed connection fails all.
	mostFailures = 50
	repairPoll   = 2 * time.Millisecond
)

var errLost = errors.New("the connection is lost")

type incoming struct {
	*webrtc.TrackRemote
	receiver *webrtc.RTPReceiver
}

// receive runs a feed until it ends, and closes the peer.
func (h *Hub) receive(f *feed, peer *rtc.Peer, tracks <-chan incoming) {
	var readers sync.WaitGroup
	defer readers.Wait()
	defer peer.Close()
	defer h.change(func() {}) // so that nothing waits for the closing
	if err := peer.Connect(f.ctx); err != nil {
		f.end(err)
		return
	}
	h.change(func() {
		h.session++
		f.session = h.session
	})
	close(f.connected)
	for seen, checks := map[webrtc.RTPCodecType]bool{}, time.Tick(staleAfter/5); ; {
		select {
		case <-checks:
			h.checkStall(f)
		case <-f.ctx.Done():
			return
		case <-peer.Ended():
			f.end(errLost)
		case track := <-tracks:
			if seen[track.Kind()] {
				continue
			}
			readers.Go(func() { drain(track.receiver.Read, func(rtcp.Packet) {}) })
			seen[track.Kind()] = true
			if track.Kind() == webrtc.RTPCodecTypeAudio {
				readers.Go(func() { f.readSound(track) })
			} else {
				readers.Go(func() { h.readPictures(f, peer, track) })
				readers.Go(func() { f.askForKeys(peer, uint32(track.SSRC())) })
			}
		}
	}
}

// checkStall passes over a screen, which sends only what changes.
func (h *Hub) checkStall(f *feed) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if stalled := !f.screen && f.gate.Load().picture && time.Since(*f.lastPicture.Load()) > staleAfter; stalled != f.stalled {
		f.stalled = stalled
		h.refresh()
	}
}

// drain reads reports until the connection closes. pion acts on them only as they are read.
func drain(read func([]byte) (int, interceptor.Attributes, error), each func(rtcp.Packet)) {
	for room, failures := make([]byte, 1500), 0; failures < mostFailures; failures++ {
		n, _, err := read(room)
		if err != nil {
			continue
		}
		failures = 0
		reports, _ := rtcp.Unmarshal(room[:n])
		for _, report := range reports {
			each(report)
		}
	}
}

// next returns a track's next packet without the extensions, whose numbers are this connection's own. It
// returns nil at the end.
//
// pion hands over a packet that was sent again only when a read begins. So while one is awaited, reads are short.
func (t incoming) next(video *jitter.Video) *rtp.Packet {
	for failures := 0; failures < mostFailures; {
		var deadline time.Time
		if now := time.Now(); video != nil && video.Awaits(now) {
			deadline = now.Add(repairPoll)
		}
		_ = t.SetReadDeadline(deadline)
		if p, _, err := t.ReadRTP(); err == nil {
			p.Extension, p.Extensions = false, nil
			return p
		} else if deadline.IsZero() || time.Now().Before(deadline) {
			failures++
		}
	}
	return nil
}

func (f *feed) readSound(track incoming) {
	for p := track.next(nil); p != nil; p = track.next(nil) {
		if g := f.gate.Load(); g.sound {
			_ = f.audio.WriteRTP(p) // one viewer's failure is no concern of the feed's
			for _, u := range g.consumers {
				if u.packet != nil {
					u.packet(p)
				}
			}
		}
	}
}

func (h *Hub) readPictures(f *feed, peer *rtc.Peer, track incoming) {
	var video *jitter.Video
	var allowance jitter.BitrateEstimator
	var size image.Point
	for p := track.next(video); p != nil; p = track.next(video) {
		if bitrate := allowance.Note(p, time.Now()); bitrate > 0 {
			_ = peer.WriteRTCP([]rtcp.Packet{&rtcp.ReceiverEstimatedMaximumBitrate{Bitrate: float32(bitrate), SSRCs: []uint32{p.SSRC}}})
		}
		g := f.gate.Load()
		if !g.picture {
			video = nil
			continue
		} else if video == nil {
			video = jitter.NewVideo(f.codec)
		}
		needs := video.Push(p, time.Now(), func(picture jitter.Picture) {
			f.lastPicture.Store(new(time.Now()))
			if picture.Key {
				f.keyWanted.Clear()
			}
			for _, u := range g.consumers {
				if u.picture != nil {
					u.picture(picture)
				}
			}
			if picture.Key && picture.Size != size {
				size = picture.Size
				h.change(func() { f.size = size })
			}
		})
		if !needs.Stale {
			_ = f.video.WriteRTP(p)
		}
		if needs.Key {
			f.wantKey()
		}
		if needs.Packets != nil {
			_ = peer.WriteRTCP([]rtcp.Packet{&rtcp.TransportLayerNack{MediaSSRC: p.SSRC, Nacks: rtcp.NackPairsFromSequenceNumbers(needs.Packets)}})
		}
	}
}

func (f *feed) wantKey() { f.keyWanted.Notify() }

func (f *feed) askForKeys(peer *rtc.Peer, stream uint32) {
	for {
		select {
		case <-f.ctx.Done():
			return
		case <-f.keyWanted:
			_ = peer.WriteRTCP([]rtcp.Packet{&rtcp.PictureLossIndication{MediaSSRC: stream}})
			latest.Pause(f.ctx, keyEvery)
		}
	}
}
