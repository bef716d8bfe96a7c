package ffmpeg

import (
	"context"
	"errors"
	"fmt"
	"image"
	"io"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/media/y4m"
)

// unprobed keeps ffmpeg from reading ahead to learn about its input.
var unprobed = []string{"-probesize", "32", "-analyzeduration", "1", "-fpsprobesize", "0"}

// oldVersion matches the releases before 5.1, which renamed -vsync to -fps_mode.
var oldVersion = regexp.MustCompile(`^n?([1-4]\.|5\.0)`)

// passthrough returns the options by which each picture comes out exactly once.
func passthrough(ctx context.Context) ([]string, error) {
	version, err := Version(ctx)
	if oldVersion.MatchString(version) {
		return []string{"-vsync", "passthrough"}, err
	}
	return []string{"-fps_mode", "passthrough"}, err
}

// DecodeStream decodes the pieces of an "h264", "hevc" or "ivf" stream, and posts each picture as soon as it can,
// shrunk until it just covers a size. It returns when the context or ffmpeg ends.
func DecodeStream(ctx context.Context, format string, look Look, pieces <-chan []byte, cover image.Point, pool *frame.Pool, post func(*frame.Frame)) error {
	option, err := passthrough(ctx)
	if err != nil {
		return err
	}
	// Each further thread would hold a picture back.
	process, err := start(ctx, false, slices.Concat(unprobed, []string{"-thread_type", "slice", "-f", format, "-i", feed}, option,
		[]string{"-vf", strings.Join(append(look.prepare(), look.scale(cover, false, false)), ","), "-threads", "1", "-flush_packets", "1"}, y4mOutput, []string{"pipe:1"}))
	if err != nil {
		return err
	}
	var feeding sync.WaitGroup
	defer feeding.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer process.Kill()
	feeding.Go(func() {
		for ctx.Err() == nil {
			select {
			case piece := <-pieces:
				_, _ = process.Feed.Write(piece) // the reader learns why it fails
			case <-ctx.Done():
			}
		}
	})
	for pictures := newPictures(process, look); err == nil; {
		var f *frame.Frame
		if f, err = pictures.Read(pool); err == nil {
			post(f)
		}
	}
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return process.Wait()
	}
	return err
}

// CheckVP8 returns why EncodeStream would fail, or nil.
func CheckVP8(ctx context.Context) error {
	encoders, err := names(ctx, "-encoders", "V")
	if err == nil && !encoders["libvpx"] {
		return errors.New("this machine's ffmpeg cannot encode VP8")
	}
	return err
}

// EncodeStream starts encoding the Y4M that is written to Feed as VP8 in IVF. It holds no picture back,
// and makes a keyframe each second, since it cannot be asked for one.
func EncodeStream(ctx context.Context, fps, bitrate int) (*Process, error) {
	process, err := start(ctx, false, slices.Concat(unprobed, []string{
		"-f", "yuv4mpegpipe", "-i", feed, "-c:v", "libvpx", "-deadline", "realtime", "-cpu-used", "-12", "-lag-in-frames", "0", "-threads", "1",
		"-static-thresh", "1", "-g", fmt.Sprint(fps), "-b:v", fmt.Sprint(bitrate), "-qmax", "50", "-flush_packets", "1", "-f", "ivf", "pipe:1",
	}))
	if err == nil {
		y4m.GrowPipe(process.Feed)
	}
	return process, err
}
