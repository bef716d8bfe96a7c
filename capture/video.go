package capture

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/media/ffmpeg"
	"github.com/virtualcam/virtualcam/internal/media/framerate"
)

// ffmpegTimeout is how long ffmpeg may take over one picture before it counts as hung.
const ffmpegTimeout = 20 * time.Second

var errNoPicture = errors.New("it has no picture")

// probeVideo is ffmpeg.Probe for a file that must have a picture.
func probeVideo(ctx context.Context, path string) (ffmpeg.Media, error) {
	media, err := ffmpeg.Probe(ctx, path)
	switch {
	case errors.Is(err, ffmpeg.ErrMissing):
		err = fmt.Errorf("it is not a still picture, Y4M or MJPEG, and %w", err)
	case errors.Is(err, ffmpeg.ErrUnknown):
		err = errors.New("it is damaged, or not a picture or video in a known format")
	case err == nil && media.Video == "":
		err = errNoPicture
	}
	return media, err
}

func openVideo(ctx context.Context, path string, playback Playback, options Options) (*track, error) {
	media, err := probeVideo(ctx, path)
	if err != nil {
		return nil, err
	}
	view := ffmpeg.View{Size: options.Size, Fine: true, Hurried: playback == Once, Hold: options.Hold && playback == Once}
	var steady bool
	if playback != FirstFrame {
		view.Rate, steady = media.Rate(ctx)
	}
	if !steady {
		view.Rate = usableRate(view.Rate, playback, options)
	}
	if playback == FirstFrame {
		view.Rate = framerate.PerSecond(1000) // At a low rate, the first period would show a later picture.
	}
	view.Endless = playback == Loop && steady && !media.OnePicture
	lap := func(ctx context.Context) (*track, error) { return decodeVideo(ctx, media, view, options.Pool) }
	t, err := lap(ctx)
	switch {
	case err != nil:
		return nil, err
	case media.Still(), media.OnePicture && playback == Loop:
		return firstOf(ctx, t, options)
	case playback == Loop && !view.Endless:
		return inLaps(t, options, lap), nil
	}
	return t, nil
}

// decodeVideo does not wait for the first picture.
func decodeVideo(ctx context.Context, media ffmpeg.Media, view ffmpeg.View, pool *frame.Pool) (*track, error) {
	// The process outlives this call, and ends when the track is closed.
	decoder, err := media.Pictures(context.WithoutCancel(ctx), view)
	if err != nil {
		return nil, err
	}
	// read puts ffmpeg's own reason in place of the pipe's error.
	read := func(ctx context.Context) (*frame.Frame, error) {
		ctx, cancel := context.WithTimeoutCause(ctx, ffmpegTimeout, errors.New("ffmpeg has hung"))
		defer cancel()
		defer context.AfterFunc(ctx, decoder.Kill)()
		if f, err := decoder.Read(pool); err == nil {
			return f, nil
		} else if ctx.Err() == nil && !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) {
			decoder.Kill()
			return nil, err
		}
		switch err := decoder.Wait(); {
		case ctx.Err() != nil:
			return nil, context.Cause(ctx)
		case errors.Is(err, ffmpeg.ErrNoDecoder):
			return nil, ffmpeg.Lacks(media.Video)
		case err != nil:
			return nil, err
		}
		return nil, io.EOF
	}
	return &track{read: read, close: decoder.Kill, rate: view.Rate, duration: media.Duration, sound: media.Sound != ""}, nil
}
