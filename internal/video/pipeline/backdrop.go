package pipeline

import (
	"context"
	"errors"
	"fmt"
	"image"
	"time"

	"github.com/virtualcam/virtualcam/capture"
	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/media/picture"
	"github.com/virtualcam/virtualcam/internal/media/scenes"
)

// readAhead is the number of a video's frames that wait decoded. With that many waiting
// the decoder stands still, so a backdrop costs no time between calls.
const readAhead = 3

// BackdropOptions say how a backdrop will be used.
type BackdropOptions struct {
	Size image.Point // to cover; zero if it is not known
	FPS  int         // for a video with no rate of its own
	// Exact waits for a video's frames, where a live call would repeat the last one.
	Exact bool
}

// A Backdrop is a picture or a looping video to put behind the person. It has a picture
// to give from the moment that it is open, even after it has failed or been closed.
type Backdrop struct {
	// Passed tells why the files before the one in use did not play, if there were any.
	Passed error

	stop   context.CancelFunc
	done   chan struct{}
	err    error // set before done is closed
	frames chan *frame.Frame

	// The rest belongs to the pipeline.
	exact    bool
	period   time.Duration
	early    time.Duration
	due      time.Duration
	current  *frame.Frame
	pictures int // how often current has changed
	pool     *frame.Pool
	fitted   *frame.Frame // current at the size last asked for, or nil
}

// OpenBackdrop opens the first of the settings' files that plays. The context bounds the opening.
func OpenBackdrop(ctx context.Context, settings config.Background, options BackdropOptions) (*Backdrop, error) {
	var passed error
	for _, name := range settings.Files {
		b, err := openBackdrop(ctx, name, settings.Mode == config.ModeVideo, options)
		if err == nil {
			b.Passed = passed
			return b, nil
		}
		passed = errors.Join(passed, fmt.Errorf("background: %w", err))
	}
	if passed == nil {
		return nil, errors.New("background: no file is named")
	}
	return nil, passed
}

func openBackdrop(ctx context.Context, name string, moving bool, options BackdropOptions) (b *Backdrop, err error) {
	if scenes.Is(name) {
		return drawBackdrop(name, options.Size)
	}
	path := name
	if config.IsURL(name) {
		defer func() {
			if err != nil {
				err = fmt.Errorf("%s: %w", config.Redact(name), err)
			}
		}()
		if path, err = download(ctx, name); err != nil {
			return nil, err
		}
	}
	if options.Size == (image.Point{}) && picture.IdentifyFile(path).Format == picture.SVG {
		options.Size = image.Pt(1920, 1080) // A drawing's own size may be that of an icon.
	}
	playback := capture.FirstFrame
	if moving {
		playback = capture.Loop
	}
	// Besides those waiting: the current frame, its fitted copy, and one at each end of the channel.
	b = &Backdrop{exact: options.Exact, pool: frame.NewPool(readAhead + 4), due: -1}
	file, err := capture.OpenFile(ctx, path, playback, capture.Options{Pool: b.pool, Size: options.Size, FPS: options.FPS})
	if err != nil {
		return nil, err
	}
	if b.current, err = file.Read(ctx); err != nil || !moving || file.Still() {
		return b, errors.Join(err, file.Close())
	}
	b.period, b.frames, b.done = file.Period(), make(chan *frame.Frame, readAhead), make(chan struct{})
	b.early = min(b.period, time.Second/time.Duration(max(options.FPS, 1))) / 2
	ctx, b.stop = context.WithCancel(context.WithoutCancel(ctx))
	go b.decode(ctx, file)
	return b, nil
}

func drawBackdrop(name string, size image.Point) (*Backdrop, error) {
	scene, err := scenes.Find(name)
	if err != nil {
		return nil, err
	}
	return &Backdrop{pool: frame.NewPool(2), current: scene.Picture(size)}, nil
}

// First returns the first picture, covering a size, of a backdrop that no pipeline has used.
func (b *Backdrop) First(size image.Point) *frame.Frame { return b.at(0, size) }

func (b *Backdrop) decode(ctx context.Context, file *capture.File) {
	defer close(b.done)
	defer file.Close()
	for {
		f, err := file.Read(ctx)
		if err != nil {
			b.err = fmt.Errorf("background: %w", err)
			return
		}
		select {
		case b.frames <- f:
		case <-ctx.Done():
			return
		}
	}
}

// Stopped is closed when a video stops playing. For a picture it never is.
func (b *Backdrop) Stopped() <-chan struct{} { return b.done }

// Err tells why a video has stopped by itself, or returns nil.
func (b *Backdrop) Err() error {
	select {
	case <-b.done:
		return b.err
	default:
		return nil
	}
}

// Close stops the video, if there is one.
func (b *Backdrop) Close() {
	if b != nil && b.stop != nil {
		b.stop()
		<-b.done
	}
}

// at returns the picture for a moment, covering a size. It is valid until the next call.
func (b *Backdrop) at(now time.Duration, size image.Point) *frame.Frame {
	// After a pause the video goes on from where it was. Each change comes half a frame early, which
	// keeps the camera's frames from falling now on one side of it and now on the other.
	const pause = 500 * time.Millisecond
	if b.due < 0 || !b.exact && now-b.due > pause {
		b.due = now + b.period - b.early
	}
	for b.frames != nil && now >= b.due {
		next := b.next()
		if next == nil {
			break
		}
		b.current.Release()
		b.fitted.Release()
		b.current, b.fitted, b.due = next, nil, b.due+b.period
		b.pictures++
	}
	if b.fitted == nil || b.fitted.Size() != size {
		b.fitted.Release()
		var err error
		// Apply takes its frame over, so it is given a view, which belongs to no pool.
		view := b.current.Crop(image.Rectangle{Max: b.current.Size()})
		if b.fitted, _, err = (frame.Fit{Size: size}).Apply(b.pool, view); err != nil {
			panic(err) // the pool has a place for it, and a frame of this size exists already
		}
	}
	return b.fitted
}

func (b *Backdrop) next() *frame.Frame {
	if b.exact {
		select {
		case f := <-b.frames:
			return f
		case <-b.done:
		}
	}
	select {
	case f := <-b.frames:
		return f
	default:
		return nil
	}
}
