package relay

import (
	"context"
	"image"
	"io"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pion/webrtc/v4"
	"github.com/pion/webrtc/v4/pkg/media"
	"github.com/pion/webrtc/v4/pkg/media/ivfreader"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/media/ffmpeg"
	"github.com/virtualcam/virtualcam/internal/media/y4m"
	"github.com/virtualcam/virtualcam/internal/phone/jitter"
	"github.com/virtualcam/virtualcam/internal/phone/opus"
	"github.com/virtualcam/virtualcam/internal/phone/rtc"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
)

// The output goes to viewers with at most this longer side and this rate, so that the call keeps its share of the processor.
const (
	outputLongest = 960
	outputFPS     = 30
	outputBitrate = 1_500_000
)

// repeatEvery spaces out the repeats of a card in MJPEG. A player that holds a few pictures back would else go on showing the camera.
const repeatEvery = 200 * time.Millisecond

// output encodes the processed camera and the voice once for all viewers, and only while there are any.
type output struct {
	tap          Tap
	video, audio *webrtc.TrackLocalStaticSample
	encoding     atomic.Pointer[encoding]
	lastFresh    time.Time // belongs to the caller of Offer

	// These are guarded by the hub's lock.
	stopPicture, stopSound context.CancelFunc
}

// An encoding has one frame, which is either free to be filled or on its way to ffmpeg.
type encoding struct {
	free, filled chan *frame.Frame
	due          time.Time // belongs to the caller of Offer
}

func (o *output) prepare(tap Tap) {
	o.tap = tap
	o.video, _ = webrtc.NewTrackLocalStaticSample(rtc.Format(jitter.VP8), "picture", Output)
	o.audio, _ = webrtc.NewTrackLocalStaticSample(rtc.Opus, "sound", Output)
}

func (o *output) tracks() rtc.Tracks { return rtc.Tracks{o.video, o.audio} }

func (h *Hub) updateOutput() {
	var picture, sound bool
	for _, v := range h.connections {
		picture, sound = picture || v.encoded, sound || v.encoded && v.hears && h.rules.Voice
	}
	keep := func(wanted bool, stop *context.CancelFunc, run func(context.Context)) {
		if wanted && *stop == nil {
			var ctx context.Context
			ctx, *stop = context.WithCancel(context.Background())
			h.tasks.Go(func() { run(ctx) })
		} else if !wanted && *stop != nil {
			(*stop)()
			*stop = nil
		}
	}
	keep(picture, &h.output.stopPicture, h.output.sendPictures)
	keep(sound, &h.output.stopSound, h.output.sendSound)
}

// Offer borrows each picture that the output sends, from one goroutine. It never waits.
func (h *Hub) Offer(f *frame.Frame, fresh bool, now time.Time) {
	const period = time.Second / outputFPS
	fresh = fresh || now.Sub(h.output.lastFresh) >= repeatEvery
	if fresh {
		h.output.lastFresh = now
	}
	h.stills.Offer(f, fresh)
	e := h.output.encoding.Load()
	if e == nil || now.Before(e.due.Add(-period)) {
		return
	}
	select {
	case copied := <-e.free:
		size := f.Size()
		size = size.Mul(min(outputLongest, max(size.X, size.Y))).Div(max(size.X, size.Y))
		size = image.Pt(max(size.X&^1, 2), max(size.Y&^1, 2))
		if copied == nil || copied.Size() != size {
			copied = frame.New(size.X, size.Y)
		}
		copied.Scale(f)
		e.due = e.due.Add(period)
		if e.due.Before(now) {
			e.due = now
		}
		e.filled <- copied
	default:
	}
}

func (o *output) sendPictures(ctx context.Context) {
	e := &encoding{free: make(chan *frame.Frame, 1), filled: make(chan *frame.Frame, 1)}
	e.free <- nil
	for !o.encoding.CompareAndSwap(nil, e) { // the last is still ending
		if !latest.Pause(ctx, 10*time.Millisecond) {
			return
		}
	}
	defer o.encoding.Store(nil)
	o.encode(ctx, e)
	for latest.Pause(ctx, time.Second) {
		o.encode(ctx, e)
	}
}

// encode runs one ffmpeg, until it fails or the size changes.
func (o *output) encode(ctx context.Context, e *encoding) {
	process, err := ffmpeg.EncodeStream(ctx, outputFPS, outputBitrate)
	if err != nil {
		return
	}
	var reading sync.WaitGroup
	defer reading.Wait()
	defer process.Kill()
	reading.Go(func() { o.passOn(process.Pipe) })
	for size := (image.Point{}); err == nil; {
		select {
		case <-ctx.Done():
			return
		case f := <-e.filled:
			if size == (image.Point{}) {
				size = f.Size()
				_, _ = io.WriteString(process.Feed, y4m.Header{Raw: frame.Raw{Width: size.X, Height: size.Y}, Frames: outputFPS, Seconds: 1}.String())
			}
			err = io.EOF
			if f.Size() == size {
				err = y4m.WriteFrame(process.Feed, f)
			}
			e.free <- f
		}
	}
}

func (o *output) passOn(stream io.Reader) {
	reader, _, err := ivfreader.NewWith(stream)
	for last := time.Now(); err == nil; {
		var data []byte
		if data, _, err = reader.ParseNextFrame(); err == nil {
			now := time.Now()
			_ = o.video.WriteSample(media.Sample{Data: data, Duration: max(now.Sub(last), time.Millisecond)})
			last = now
		}
	}
}

func (o *output) sendSound(ctx context.Context) {
	const packetTime = opus.Usual * time.Second / opus.Rate
	packets := make(chan [opus.Usual]float32, 5)
	var gathered []float32
	defer o.tap(func(block []float32, _ time.Time) {
		gathered = append(gathered, block...)
		if len(gathered) >= opus.Usual {
			select {
			case packets <- [opus.Usual]float32(gathered):
			default:
			}
			gathered = gathered[:copy(gathered, gathered[opus.Usual:])]
		}
	})()
	for encoder := opus.NewEncoder(); ; {
		select {
		case <-ctx.Done():
			return
		case samples := <-packets:
			if data, err := encoder.Encode(&samples); err == nil {
				_ = o.audio.WriteSample(media.Sample{Data: data, Duration: packetTime})
			}
		}
	}
}
