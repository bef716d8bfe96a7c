// Package recorder writes the output and the voice to a file, and makes a seamless loop of a file.
package recorder

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"image"
	"io"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/audio"
	"github.com/virtualcam/virtualcam/internal/media/ffmpeg"
	"github.com/virtualcam/virtualcam/internal/media/y4m"
)

const (
	// What may wait for the encoder. Beyond it, frames are repeated and sound is silence.
	waitingFrames = 8
	waitingBlocks = 200
	// syncEvery bounds what a power cut takes.
	syncEvery = 2 * time.Second
	// encoderTimeout is how long the encoder may take over a frame, or over finishing.
	encoderTimeout = 10 * time.Second
)

// Options describe a recording.
type Options struct {
	Path  string // of a file that exists
	Size  image.Point
	FPS   int
	Sound bool
}

// timed is a frame or a block, with the time since the recording's start.
type timed[T any] struct {
	data T
	at   time.Duration
}

// A Recorder places frames and sound by their times, so that they stay in step whatever is late or lost.
// AddSound is safe for concurrent use; the rest belongs to one goroutine.
type Recorder struct {
	// Done is closed when the file is complete, or the recording has broken off.
	Done chan struct{}

	options Options
	pool    *frame.Pool
	frames  chan timed[*frame.Frame]
	blocks  chan timed[[]float32]
	stop    context.CancelFunc
	err     error

	mu    sync.Mutex
	began time.Time
}

// Start starts the encoder. The recording begins with its first frame.
func Start(ctx context.Context, o Options) (*Recorder, error) {
	file, err := os.Open(o.Path)
	if err != nil {
		return nil, err
	}
	rate := 0
	if o.Sound {
		rate = audio.Rate
	}
	// The encoder is never killed, but for hanging: even if this process dies, it finishes the file.
	process, err := ffmpeg.Record(context.WithoutCancel(ctx), o.Path, o.FPS, rate, true)
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	r := &Recorder{
		Done: make(chan struct{}), options: o, pool: frame.NewPool(waitingFrames),
		frames: make(chan timed[*frame.Frame], waitingFrames), blocks: make(chan timed[[]float32], waitingBlocks),
	}
	ctx, r.stop = context.WithCancel(context.WithoutCancel(ctx))
	go func() {
		defer close(r.Done)
		defer file.Close()
		r.err = r.run(ctx, process, file)
	}()
	return r, nil
}

// AddFrame borrows a frame. It never waits.
func (r *Recorder) AddFrame(f *frame.Frame, now time.Time) {
	r.mu.Lock()
	r.began = cmp.Or(r.began, now)
	r.mu.Unlock()
	if own, err := r.pool.Get(r.options.Size.X, r.options.Size.Y); err == nil {
		own.Scale(f)
		r.frames <- timed[*frame.Frame]{own, now.Sub(r.began)}
	}
}

// AddSound borrows a block of the voice. It never waits.
func (r *Recorder) AddSound(block []float32, spoken time.Time) {
	if at, begun := r.since(spoken); begun && at >= 0 {
		select {
		case r.blocks <- timed[[]float32]{slices.Clone(block), at}:
		default:
		}
	}
}

func (r *Recorder) since(now time.Time) (at time.Duration, begun bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return now.Sub(r.began), !r.began.IsZero()
}

// Stop returns at once.
func (r *Recorder) Stop() { r.stop() }

// Err tells, once it is Done, why the recording has broken off, or returns nil.
func (r *Recorder) Err() error { return r.err }

func (r *Recorder) run(ctx context.Context, process *ffmpeg.Process, file *os.File) error {
	hang := time.AfterFunc(time.Hour, process.Kill)
	defer hang.Stop()
	var tasks sync.WaitGroup
	length := make(chan time.Duration, 1)
	if r.options.Sound {
		tasks.Go(func() { r.writeSound(process.Feed, length) })
	}
	tasks.Go(func() {
		for ticks := time.Tick(syncEvery); ctx.Err() == nil; {
			select {
			case <-ticks:
				_ = file.Sync() // the last tells
			case <-ctx.Done():
			}
		}
	})
	count, err := r.writeFrames(ctx, process.Pipe, hang)
	hang.Reset(encoderTimeout)
	r.stop()
	_ = process.Pipe.Close()
	length <- time.Duration(count) * time.Second / time.Duration(r.options.FPS)
	tasks.Wait()
	err = cmp.Or(process.Wait(), err, file.Sync())
	if !hang.Stop() {
		return errors.New("ffmpeg has hung")
	} else if _, begun := r.since(time.Time{}); !begun {
		return nil // the recording was stopped before it began, which ffmpeg takes for a fault
	}
	return err
}

// writeFrames returns how many it has written.
func (r *Recorder) writeFrames(ctx context.Context, pipe *os.File, hang *time.Timer) (count int, err error) {
	y4m.GrowPipe(pipe)
	_, err = io.WriteString(pipe, header(r.options.Size, r.options.FPS))
	for err == nil && (ctx.Err() == nil || len(r.frames) > 0) {
		select {
		case <-ctx.Done():
		case f := <-r.frames:
			// The output's clock gives one frame for each period, but up to a period early or late.
			due := int(f.at.Seconds()*float64(r.options.FPS) + 0.5)
			if count >= due-1 && count <= due+1 {
				due = count
			}
			for count <= due && err == nil {
				hang.Reset(encoderTimeout)
				if err = y4m.WriteFrame(pipe, f.data); err == nil {
					count++
				}
			}
			hang.Reset(time.Hour)
			f.data.Release()
		}
	}
	return count, err
}

func header(size image.Point, fps int) string {
	return y4m.Header{Raw: frame.Raw{Width: size.X, Height: size.Y}, Frames: fps, Seconds: 1}.String()
}

// writeSound fills in silence where no voice comes, since the encoder would wait for it.
func (r *Recorder) writeSound(pipe *os.File, length <-chan time.Duration) {
	const slack, overdue = 25 * time.Millisecond, 150 * time.Millisecond
	defer pipe.Close()
	var written time.Duration
	var err error
	silence := make([]float32, audio.Block)
	write := func(block []float32) {
		written += audio.Block * time.Second / audio.Rate
		err = binary.Write(pipe, binary.LittleEndian, block)
	}
	fill := func(until time.Duration) {
		for written < until && err == nil {
			write(silence)
		}
	}
	place := func(b timed[[]float32]) {
		if b.at-written > slack {
			fill(b.at)
		}
		if written-b.at < slack {
			write(b.data)
		}
	}
	for ticks := time.Tick(2 * slack); err == nil; {
		select {
		case b := <-r.blocks:
			place(b)
		case <-ticks:
			if at, begun := r.since(time.Now()); begun && len(r.blocks) == 0 {
				fill(at - overdue)
			}
		case end := <-length:
			for len(r.blocks) > 0 && written < end {
				place(<-r.blocks)
			}
			fill(end)
			return
		}
	}
}
