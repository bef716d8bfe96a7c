package relay

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"image"
	"sync"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/media/ffmpeg"
	"github.com/virtualcam/virtualcam/internal/phone/jitter"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
)

const (
	// backlog is the most pictures that wait for a decoder. It takes those that come while ffmpeg starts. If
	// it fills, the stream is taken up again at a keyframe, so that a delay cannot grow.
	backlog = 15
	// longestSide is in pixels.
	longestSide = 4096
)

// A view decodes a feed, and keeps the newest frame.
type view struct {
	feed     *feed
	consumer consumer
	newest   latest.Value[*frame.Frame]
	failed   chan struct{}
	err      error // set before failed is closed
	close    func()

	pictures chan jitter.Picture
	flowing  bool // belongs to the feed's reader
}

// view has a feed send some rows, and decodes it. Frames that more than cover a size, turned either way, are shrunk.
func (h *Hub) view(f *feed, rows int, size image.Point, pool *frame.Pool) *view {
	v := &view{feed: f, newest: latest.New[*frame.Frame](), failed: make(chan struct{}), pictures: make(chan jitter.Picture, backlog)}
	v.consumer = consumer{rows: rows, picture: v.take}
	ctx, cancel := context.WithCancel(f.ctx)
	go func() {
		defer close(v.failed)
		v.err = v.decode(ctx, max(size.X, size.Y), pool)
	}()
	stop := h.addConsumer(f, &v.consumer)
	f.wantKey()
	v.close = func() {
		stop()
		cancel()
		<-v.failed
		v.newest.Drain((*frame.Frame).Release)
	}
	return v
}

func (v *view) take(p jitter.Picture) {
	v.flowing = v.flowing || p.Key
	if v.flowing {
		select {
		case v.pictures <- p:
			return
		default:
		}
	}
	v.flowing = false
	for {
		select {
		case <-v.pictures:
		default:
			v.feed.wantKey()
			return
		}
	}
}

// decode starts ffmpeg anew for each size, since it would stretch a turned phone's pictures to the first.
// The first is started before there is a picture, which saves the time that it takes.
func (v *view) decode(ctx context.Context, side int, pool *frame.Pool) error {
	for first := (jitter.Picture{}); ; {
		var err error
		if first, err = v.decodeOneSize(ctx, first, side, pool); err != nil {
			return err
		}
	}
}

// decodeOneSize begins with a key, if it is given one. It returns the first of another size.
func (v *view) decodeOneSize(ctx context.Context, p jitter.Picture, side int, pool *frame.Pool) (jitter.Picture, error) {
	format, pieces := map[jitter.Codec]string{jitter.H264: "h264", jitter.VP8: "ivf"}[v.feed.codec], make(chan []byte)
	var running sync.WaitGroup
	defer running.Wait()
	ctx, end := context.WithCancelCause(ctx)
	defer end(nil)
	running.Go(func() {
		end(cmp.Or(ffmpeg.DecodeStream(ctx, format, ffmpeg.Look{}, pieces, image.Pt(side, side), pool, func(f *frame.Frame) {
			v.newest.Replace(f, (*frame.Frame).Release)
		}), errors.New("its decoder has ended")))
	})
	for size, count := p.Size, 0; ; {
		var outlet chan<- []byte
		inlet, piece := v.pictures, p.Data
		switch {
		case p.Data == nil, count == 0 && !p.Key:
		case count > 0 && p.Key && p.Size != size:
			return p, nil
		case p.Key && max(p.Size.X, p.Size.Y) > longestSide:
			return p, fmt.Errorf("its pictures have %d×%d pixels, and the limit is %d a side", p.Size.X, p.Size.Y, longestSide)
		default:
			inlet, outlet = nil, pieces
			if v.feed.codec == jitter.VP8 {
				piece = inIVF(p, count)
			}
		}
		select {
		case <-ctx.Done():
			return p, context.Cause(ctx)
		case p = <-inlet:
		case outlet <- piece:
			count++
			if p.Key {
				size = p.Size
			}
			p = jitter.Picture{}
		}
	}
}

// inIVF wraps the nth frame of a stream. The first brings the file's header.
func inIVF(p jitter.Picture, n int) (piece []byte) {
	order := binary.LittleEndian
	if n == 0 {
		piece = order.AppendUint16(order.AppendUint16([]byte("DKIF\x00\x00\x20\x00VP80"), uint16(p.Size.X)), uint16(p.Size.Y))
		piece = order.AppendUint64(order.AppendUint32(order.AppendUint32(piece, 30), 1), 0) // the rate is never used, and the length unknown
	}
	return append(order.AppendUint64(order.AppendUint32(piece, uint32(len(p.Data))), uint64(n)), p.Data...)
}
