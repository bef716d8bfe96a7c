package lantest

import (
	"bytes"
	"context"
	"encoding/json"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/pion/rtcp"
	"github.com/pion/rtp"
	"github.com/pion/rtp/codecs"
	"github.com/pion/webrtc/v4"
	"github.com/pion/webrtc/v4/pkg/media"
	"github.com/pion/webrtc/v4/pkg/media/ivfreader"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/phone/jitter"
	"github.com/virtualcam/virtualcam/internal/phone/opus"
	"github.com/virtualcam/virtualcam/internal/phone/relay"
	"github.com/virtualcam/virtualcam/internal/phone/rtc"
	"github.com/virtualcam/virtualcam/internal/test/testrig"
)

// A Clip is encoded pictures, of which only the first is a key.
type Clip struct {
	Codec    jitter.Codec
	Pictures [][]byte
}

// Encode makes a clip as a browser would. The options are ffmpeg's.
func Encode(tb testing.TB, codec jitter.Codec, frames []*frame.Frame, options ...string) *Clip {
	clip := &Clip{Codec: codec}
	if codec == jitter.H264 {
		delimiter := []byte{0, 0, 0, 1, 9}
		stream := testrig.Encode(tb, frames, append(options, "-c:v", "libx264", "-profile:v", "baseline", "-preset", "veryfast", "-tune", "zerolatency",
			"-x264-params", "aud=1:keyint=infinite:scenecut=0", "-f", "h264", "-")...)
		for _, picture := range bytes.Split(stream, delimiter)[1:] {
			clip.Pictures = append(clip.Pictures, picture[1:])
		}
		return clip
	}
	stream := testrig.Encode(tb, frames, append(options, "-c:v", "libvpx", "-deadline", "realtime", "-b:v", "1M", "-g", "9999", "-lag-in-frames", "0", "-f", "ivf", "-")...)
	for reader, _, err := ivfreader.NewWith(bytes.NewReader(stream)); err == nil; {
		var picture []byte
		if picture, _, err = reader.ParseNextFrame(); err == nil {
			clip.Pictures = append(clip.Pictures, picture)
		}
	}
	return clip
}

// Packetizer returns one for the clip's codec.
func (c *Clip) Packetizer(first uint16) rtp.Packetizer {
	var payloader rtp.Payloader = &codecs.H264Payloader{}
	if c.Codec == jitter.VP8 {
		payloader = &codecs.VP8Payloader{EnablePictureID: true}
	}
	return rtp.NewPacketizer(1200, 96, 1, payloader, rtp.NewFixedSequencer(first), 90000)
}

// A Camera sends a clip in a loop, 30 pictures a second, and a tone of 400 Hz. It begins the clip again when it is asked for a key.
type Camera struct {
	// Clip may be swapped for another of its codec.
	Clip atomic.Pointer[Clip]
	// Defiant makes it send whatever it is asked for.
	Defiant atomic.Bool
	// Stalled makes it send no pictures, though it stays connected.
	Stalled atomic.Bool
	// Lose is how many of the next packets are lost for good.
	Lose atomic.Int32
	// HangUp closes the page.
	HangUp func()

	request   atomic.Pointer[relay.SendRequest]
	endReason atomic.Value
	rewind    atomic.Bool
}

// Request returns the last.
func (c *Camera) Request() relay.SendRequest { return *c.request.Load() }

// EndReason returns why the daemon has ended the feed, or "".
func (c *Camera) EndReason() string {
	reason, _ := c.endReason.Load().(string)
	return reason
}

// Send returns once the camera has been told what to send.
func (d *Device) Send(clip *Clip, screen bool) *Camera {
	d.tb.Helper()
	ctx, cancel := context.WithCancel(d.tb.Context())
	var tasks sync.WaitGroup
	peer, c := newPeer(d.tb), &Camera{}
	c.Clip.Store(clip)
	c.HangUp = func() {
		cancel()
		_ = peer.GracefulClose()
		tasks.Wait()
	}
	d.tb.Cleanup(c.HangUp)
	video := testrig.Must(webrtc.NewTrackLocalStaticRTP(rtc.Format(clip.Codec), "v", "s"))
	audio := testrig.Must(webrtc.NewTrackLocalStaticSample(rtc.Opus, "a", "s"))
	sendOnly := webrtc.RTPTransceiverInit{Direction: webrtc.RTPTransceiverDirectionSendonly}
	pictures := testrig.Must(peer.AddTransceiverFromTrack(video, sendOnly))
	testrig.Must(peer.AddTransceiverFromTrack(audio, sendOnly))
	testrig.Must(0, pictures.SetCodecPreferences([]webrtc.RTPCodecParameters{{RTPCodecCapability: rtc.Format(clip.Codec)}}))
	body := map[string]any{"offer": offerOf(peer), "screen": screen, "report": relay.Report{Sound: true}}
	tasks.Go(func() {
		d.Events(ctx, "POST /feed", body, func(name string, data []byte) {
			var text string
			_ = json.Unmarshal(data, &text)
			switch name {
			case "answer":
				accept(peer, text)
			case "orders":
				var request relay.SendRequest
				testrig.Must(0, json.Unmarshal(data, &request))
				c.request.Store(&request)
			case "end":
				c.endReason.Store(text)
			case "refusal":
				c.endReason.Store(string(data))
			}
		})
	})
	testrig.Eventually(d.tb, "the camera has orders", func() bool { return c.request.Load() != nil || c.EndReason() != "" })
	if c.request.Load() != nil {
		tasks.Go(func() { c.hearReports(pictures.Sender()) })
		tasks.Go(func() { c.sendPictures(ctx, video) })
		tasks.Go(func() { c.sendTone(ctx, audio) })
	}
	return c
}

func (c *Camera) hearReports(sender *webrtc.RTPSender) {
	for reports, _, err := sender.ReadRTCP(); err == nil; reports, _, err = sender.ReadRTCP() {
		for _, report := range reports {
			if _, lost := report.(*rtcp.PictureLossIndication); lost {
				c.rewind.Store(true)
			}
		}
	}
}

func (c *Camera) sendPictures(ctx context.Context, track *webrtc.TrackLocalStaticRTP) {
	clip := c.Clip.Load()
	packetizer := clip.Packetizer(65500)
	for ticks, n := time.Tick(time.Second/30), 0; ctx.Err() == nil; <-ticks {
		if c.Request().Rows == 0 && !c.Defiant.Load() || c.Stalled.Load() {
			continue
		} else if next := c.Clip.Load(); c.rewind.Swap(false) || next != clip || n == len(clip.Pictures) {
			clip, n = next, 0
		}
		for _, p := range packetizer.Packetize(clip.Pictures[n], 3000) {
			if c.Lose.Load() > 0 {
				c.Lose.Add(-1)
			} else {
				_ = track.WriteRTP(p)
			}
		}
		n++
	}
}

func (c *Camera) sendTone(ctx context.Context, track *webrtc.TrackLocalStaticSample) {
	const packetTime = 20 * time.Millisecond
	encoder, tone := opus.NewEncoder(), [opus.Usual]float32(testrig.Tone(opus.Usual, 400, 0.25))
	for due := time.Now(); ctx.Err() == nil; time.Sleep(time.Until(due)) {
		due = due.Add(packetTime)
		if c.Request().Sound || c.Defiant.Load() {
			_ = track.WriteSample(media.Sample{Data: testrig.Must(encoder.Encode(&tone)), Duration: packetTime})
		}
	}
}
