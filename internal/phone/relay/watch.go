package relay

import (
	"bytes"
	"context"
	"fmt"
	"image"
	"image/jpeg"
	"math"
	"sync"

	"github.com/pion/rtcp"

	"github.com/virtualcam/virtualcam/internal/media/ffmpeg"
	"github.com/virtualcam/virtualcam/internal/media/picture"
	"github.com/virtualcam/virtualcam/internal/phone/jitter"
	"github.com/virtualcam/virtualcam/internal/phone/pairing"
	"github.com/virtualcam/virtualcam/internal/phone/rtc"
	"github.com/virtualcam/virtualcam/internal/video/card"
)

// The rows that a feed is asked for, by a tile among others and by one that fills a screen.
const smallRows, fullRows = 360, 720

// A WatchRequest says what to watch.
type WatchRequest struct {
	Feed  string `json:"feed"`            // A camera's id or name.
	Offer string `json:"offer"`           // SDP that receives one video and, to hear the feed, one audio.
	Small bool   `json:"small,omitempty"` // 360 rows will do.
}

// A WatchAnswer accepts a WatchRequest.
type WatchAnswer struct {
	Answer string `json:"answer"` // SDP, with all candidates.
}

// Watch sends a feed, or the output, until the other side hangs up or the feed ends. It outlasts the context.
func (h *Hub) Watch(ctx context.Context, call Call, what string, small bool) (answer string, err error) {
	var f *feed
	codec, tracks := jitter.VP8, h.output.tracks()
	if what == Output && call.Device != Owner {
		if err = ffmpeg.CheckVP8(ctx); err != nil {
			err = pairing.RequestError{Cause: err}
		}
	} else if f, err = h.find(what); err == nil {
		what, codec, tracks = f.device, f.codec, rtc.Tracks{f.video, f.audio}
	}
	switch {
	case err != nil:
		return "", err
	case !call.Offer.Has(codec):
		return "", pairing.RequestError{Cause: fmt.Errorf("this browser does not play %s; set phone.codec to vp8 on the computer, or use another browser", codec.Title())}
	case !call.Offer.Sound:
		tracks = tracks[:1]
	}
	v, err := h.enter(context.WithoutCancel(ctx), call.Device)
	if err != nil {
		return "", err
	}
	// It is told of before any packet can leave.
	h.change(func() { v.watches, v.hears, v.encoded = what, call.Offer.Sound, f == nil })
	peer, err := v.port.Answer(v.ctx, call.Offer, call.At, codec, tracks, func(*rtc.Peer) {})
	if err != nil {
		h.leave(v)
		return "", pairing.RequestError{Cause: err}
	}
	u := &consumer{by: call.Device, rows: fullRows, sound: call.Offer.Sound}
	if small {
		u.rows = smallRows
	}
	go func() {
		defer h.leave(v)
		h.forward(v, peer, f, u)
	}()
	return peer.Answer, nil
}

// forward closes the peer in the end. The feed is nil for the output.
func (h *Hub) forward(v *connection, peer *rtc.Peer, f *feed, u *consumer) {
	var readers sync.WaitGroup
	defer readers.Wait()
	defer peer.Close()
	if f != nil {
		defer context.AfterFunc(f.ctx, func() { v.end(ErrGone) })()
	}
	if peer.Connect(v.ctx) != nil {
		return
	}
	for _, sender := range peer.GetSenders() {
		readers.Go(func() {
			drain(sender.Read, func(report rtcp.Packet) {
				if _, lost := report.(*rtcp.PictureLossIndication); lost && f != nil {
					f.wantKey()
				}
			})
		})
	}
	if f != nil {
		defer h.addConsumer(f, u)()
		f.wantKey()
	}
	select {
	case <-v.ctx.Done():
	case <-peer.Ended():
	}
}

// Stills lends work the output's pictures as JPEG, and a context that ends when the device is cut off.
func (h *Hub) Stills(ctx context.Context, device string, work func(context.Context, func(context.Context) ([]byte, error))) error {
	v, err := h.enter(ctx, device)
	if err != nil {
		return err
	}
	defer h.leave(v)
	viewer, err := h.stills.Join(false)
	if err != nil {
		return ErrTooManyConnections
	}
	defer viewer.Close()
	h.change(func() { v.watches = Output })
	work(v.ctx, endingWithCard(viewer.Next))
	return nil
}

var cardEnded = card.Card{Title: "The stream has ended"}

// endingWithCard follows a stream's last picture with a card, which a player keeps on the screen in its place.
// The card comes several times, since players hold a few pictures back.
func endingWithCard(next func(context.Context) ([]byte, error)) func(context.Context) ([]byte, error) {
	const repeats = 3
	var last []byte
	sent := 0
	return func(ctx context.Context) ([]byte, error) {
		data, err := next(ctx)
		if err == nil {
			last = data
			return data, nil
		}
		// The size stays, since some players cannot change it.
		header, unreadable := jpeg.DecodeConfig(bytes.NewReader(last))
		sent++
		if unreadable != nil || sent > repeats {
			return nil, err
		}
		return (&picture.Encoder{Longest: math.MaxInt}).Encode(cardEnded.Draw(image.Pt(header.Width, header.Height)))
	}
}
