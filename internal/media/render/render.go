// Package render runs the pipeline, or Virtual Mic's chain, on files, as fast as it goes.
package render

import (
	"context"
	"errors"
	"fmt"
	"image"
	"io"
	"log/slog"
	"os"
	"runtime"
	"slices"
	"time"

	"github.com/virtualcam/virtualcam/capture"
	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/media/ffmpeg"
	"github.com/virtualcam/virtualcam/internal/media/picture"
	"github.com/virtualcam/virtualcam/internal/media/y4m"
	"github.com/virtualcam/virtualcam/internal/sys/files"
	"github.com/virtualcam/virtualcam/internal/video/nametag"
	"github.com/virtualcam/virtualcam/internal/video/pipeline"
)

// A Job is one run of `render`.
type Job struct {
	In, Out  string
	Mask     bool
	Settings config.Settings
	// Size is the output's. A side that is 0 follows from the input.
	Size image.Point
	// Progress, if set, is called after each frame, with the share of the input done, or -1 if that is unknown.
	// For sound, frames is 0.
	Progress func(frames int, share float64)
	Log      *slog.Logger
}

type renderer struct {
	Job
	pool           *frame.Pool
	pipeline       *pipeline.Pipeline
	backdrop, away *pipeline.Backdrop
	nameTag        *nametag.Parts
}

// Run does a job. The output appears whole or not at all.
func Run(ctx context.Context, job Job) error {
	r := &renderer{Job: job, pool: frame.NewPool(3)}
	r.pipeline = pipeline.New(r.pool)
	defer r.pipeline.Close()
	if err := r.refuseToOverwrite(r.Out, r.In); err != nil {
		return err
	}
	info, err := os.Stat(r.In)
	isFolder := err == nil && info.IsDir()
	if format, _ := formatOf(r.Out); ffmpeg.SoundContainers[format] != "" && !isFolder {
		return r.sound(ctx, format)
	}
	if r.Settings.Background.Mode == config.ModeScreen && !r.Mask {
		return errors.New("the screen is a background only in a call; choose another, as with --set background.mode=blur")
	}
	if r.backdrop, err = r.openBackdrop(ctx, r.Settings.Background); err != nil {
		return err
	}
	defer r.backdrop.Close()
	if r.away, err = r.openBackdrop(ctx, r.Settings.Background.AwayPicture()); err != nil {
		return err
	}
	defer r.away.Close()
	tag := r.Settings.NameTag.InUse()
	tag.OnCard = false // The photo is only for the card "Camera off", which render never shows.
	if r.Mask {
		tag = config.NameTag{}
	}
	if r.nameTag, err = nametag.Load(ctx, tag); err != nil {
		return err
	}
	if isFolder {
		return r.folder(ctx)
	}
	return r.file(ctx)
}

// openBackdrop returns nil if none is needed.
func (r *renderer) openBackdrop(ctx context.Context, settings config.Background) (backdrop *pipeline.Backdrop, err error) {
	if settings.UsesFile() && !r.Mask {
		backdrop, err = pipeline.OpenBackdrop(ctx, settings, pipeline.BackdropOptions{FPS: r.Settings.Output.FPS, Exact: true})
	}
	if backdrop != nil && backdrop.Passed != nil {
		r.Log.Warn(backdrop.Passed.Error())
	}
	return backdrop, err
}

func (r *renderer) refuseToOverwrite(out string, inputs ...string) error {
	if out == "-" {
		out = "/dev/stdout" // a shell may have pointed it at the input
	}
	if files.IsAnyOf(out, append(inputs, r.Settings.Inputs()...)) {
		return fmt.Errorf("%q is an input, and render never overwrites one; choose another name for the output", out)
	}
	return nil
}

// open opens an input for a single picture, or for a video.
func (r *renderer) open(ctx context.Context, path string, playback capture.Playback, single bool) (*capture.File, error) {
	if single && picture.IdentifyFile(path).Format == picture.PNG {
		playback = capture.FirstFrame // An animated PNG is also a still picture.
	}
	return capture.OpenFile(ctx, path, playback, capture.Options{Pool: r.pool, FPS: r.Settings.Output.FPS, Hold: !single})
}

// options returns the pipeline's options for a file by the size of its first picture, and its period.
func (r *renderer) options(first image.Point, period time.Duration) pipeline.Options {
	first = frame.Turned(first, r.Settings.Camera.Rotate)
	even := func(n int) int { return max(2, (n+1)&^1) }
	size := r.Size
	switch {
	case size == image.Point{}:
		size = first
	case size.X == 0:
		size.X = even(size.Y * first.X / first.Y)
	case size.Y == 0:
		size.Y = even(size.X * first.Y / first.X)
	}
	options := pipeline.NewOptions(r.Settings, size, int((time.Second+period/2)/period))
	options.Backdrop, options.Away, options.Tag = r.backdrop, r.away, r.nameTag.Tag(size)
	return options
}

func (r *renderer) process(src *frame.Frame, options pipeline.Options, at time.Duration) (*frame.Frame, error) {
	if r.Mask {
		return r.pipeline.Mask(src, options, at)
	}
	f, err := r.pipeline.Process(src, options, at)
	if err == nil && r.backdrop != nil {
		err = r.backdrop.Err()
	}
	if err != nil {
		f.Release()
		return nil, err
	}
	return f, nil
}

func (r *renderer) file(ctx context.Context) (err error) {
	format, err := formatOf(r.Out)
	if err != nil {
		return err
	}
	in, err := r.open(ctx, r.In, capture.Once, slices.Contains(singlePictures, format))
	if err != nil {
		return err
	}
	defer in.Close()
	src, err := in.Read(ctx)
	if err != nil {
		return err
	}
	options := r.options(src.Size(), in.Period())
	stream := stream{Header: y4m.Header{Raw: frame.Raw{Width: options.Fit.Size.X, Height: options.Fit.Size.Y, FullRange: r.Mask}}}
	stream.Frames, stream.Seconds = in.Rate()
	if !r.Mask && in.MayHaveSound() {
		if stream.sound, err = ffmpeg.Probe(ctx, r.In); err != nil {
			return fmt.Errorf("read %q: %w", r.In, err)
		}
	}
	out, err := create(ctx, r.Out, format, stream)
	if err != nil {
		return err
	}
	defer out.discard()

	done := r.meter(in)
	for count := 0; ; count++ {
		f, err := r.process(src, options, time.Duration(count)*in.Period())
		if err != nil {
			return err
		}
		err = out.write(f)
		f.Release()
		if err != nil {
			return err
		}
		done(count + 1)
		// A goroutine that never yields is preempted, after which the runtime polls every 20 µs.
		runtime.Gosched()
		if src, err = in.Read(ctx); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
	}
	if n := in.Damaged(); n > 0 {
		r.Log.Warn(fmt.Sprintf("damaged frames left out of %q: %d", r.In, n))
	}
	return out.commit()
}
