package capture

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"image"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/media/ffmpeg"
	"github.com/virtualcam/virtualcam/internal/media/mjpeg"
	"github.com/virtualcam/virtualcam/internal/media/picture"
	"github.com/virtualcam/virtualcam/internal/media/y4m"
	"github.com/virtualcam/virtualcam/internal/sys/files"
)

// ffmpegTimeout is how long ffmpeg may take over one picture before it counts as hung.
const ffmpegTimeout = 20 * time.Second

// A track is one pass through a file's pictures.
type track struct {
	read            func(context.Context) (*frame.Frame, error)
	close           func()   // may be called twice
	file            *os.File // nil unless the pictures are read straight from it
	frames, seconds int      // 0 if the file has no rate
	still           bool     // read gives the same picture for ever
}

func openTrack(ctx context.Context, path string, playback Playback, options Options) (t *track, err error) {
	file, start, err := files.OpenRegular(path)
	if err != nil {
		return nil, err
	}
	closeFile := func() { _ = file.Close() }
	format := picture.Format(start)
	switch {
	case bytes.HasPrefix(start, []byte(y4m.Magic)):
		reader, err := y4m.NewReader(file)
		if err == nil {
			return &track{
				read:  func(context.Context) (*frame.Frame, error) { return readY4M(reader, options.Pool) },
				close: closeFile, file: file, frames: reader.Frames, seconds: reader.Seconds,
			}, nil
		} else if !errors.Is(err, y4m.ErrUnusual) {
			closeFile()
			return nil, err
		}
	case isMJPEG(path, format, file):
		scanner := mjpeg.Scan(file)
		return &track{read: func(context.Context) (*frame.Frame, error) { return readMJPEG(scanner, options.Pool) }, close: closeFile, file: file}, nil
	case format == "gif" && playback != FirstFrame && (ffmpeg.Installed() || bytes.Contains(start, []byte("NETSCAPE2.0"))):
		// It may be animated. Without ffmpeg, the mark of a looping GIF earns the advice to install it.
	case format != "":
		defer closeFile()
		return openStill(file, options)
	}
	closeFile()
	return openVideo(ctx, path, playback, options)
}

// isMJPEG goes by the name where it can: phones append further pictures to their photos,
// and a stream may begin with a damaged picture.
func isMJPEG(path, format string, file *os.File) bool {
	if picture.NamedMJPEG(path) {
		return true
	}
	if format != "jpeg" || slices.Contains([]string{".jpg", ".jpeg", ".jfif"}, strings.ToLower(filepath.Ext(path))) {
		return false
	}
	scanner := mjpeg.Scan(io.NewSectionReader(file, 0, math.MaxInt64))
	if !scanner.Scan() {
		return false
	}
	hasEXIF := bytes.Contains(scanner.Bytes()[:min(len(scanner.Bytes()), 64)], []byte("Exif\x00"))
	return !hasEXIF && scanner.Scan()
}

// A damageError stands for one picture that is lost, in a file whose later ones may be good.
type damageError struct{ error }

func readMJPEG(scanner *bufio.Scanner, pool *frame.Pool) (*frame.Frame, error) {
	if !scanner.Scan() {
		return nil, mjpeg.Err(scanner)
	}
	f, err := frame.DecodeJPEG(pool, scanner.Bytes())
	if err != nil {
		return nil, damageError{err}
	}
	return f, nil
}

func readY4M(reader *y4m.Reader, pool *frame.Pool) (*frame.Frame, error) {
	f, err := reader.Read(pool)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return nil, damageError{errors.New("it ends in the middle of a picture")}
	}
	return f, err
}

func openStill(file *os.File, options Options) (*track, error) {
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	if info.Size() > picture.MaxBytes {
		return nil, fmt.Errorf("it is over the limit of %d MiB for a picture", picture.MaxBytes>>20)
	}
	data := make([]byte, info.Size())
	if _, err := io.ReadFull(file, data); err != nil {
		return nil, err
	}
	still, err := picture.Decode(data)
	if err != nil {
		return nil, err
	}
	size := still.Size()
	if scale := max(float64(options.Size.X)/float64(size.X), float64(options.Size.Y)/float64(size.Y)); scale > 0 && scale < 1 {
		size = image.Pt(max(1, int(math.Round(float64(size.X)*scale))), max(1, int(math.Round(float64(size.Y)*scale))))
		small := frame.New(size.X, size.Y)
		small.Scale(still)
		still = small
	}
	return &track{still: true, close: func() {}, read: func(context.Context) (*frame.Frame, error) {
		f, err := options.Pool.Get(size.X, size.Y)
		if err == nil {
			f.Scale(still)
		}
		return f, err
	}}, nil
}

func openVideo(ctx context.Context, path string, playback Playback, options Options) (*track, error) {
	// The process outlives this call, and ends when the track is closed.
	process, err := ffmpeg.Decode(context.WithoutCancel(ctx), path, options.Size, playback == Loop)
	if errors.Is(err, ffmpeg.ErrMissing) {
		return nil, fmt.Errorf("it is not a picture, Y4M or MJPEG, and %w", err)
	} else if err != nil {
		return nil, err
	}
	// guard runs one step on the pipe, and puts ffmpeg's own reason in place of its error.
	guard := func(ctx context.Context, step func() error) error {
		ctx, cancel := context.WithTimeoutCause(ctx, ffmpegTimeout, errors.New("ffmpeg has hung"))
		defer cancel()
		defer context.AfterFunc(ctx, process.Kill)()
		if err := step(); err == nil {
			return nil
		} else if ctx.Err() == nil && !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) {
			process.Kill()
			return err
		}
		if err := process.Wait(); ctx.Err() != nil {
			return context.Cause(ctx)
		} else if err != nil {
			return err
		}
		return io.EOF
	}
	y4m.GrowPipe(process.Pipe)
	var reader *y4m.Reader
	err = guard(ctx, func() (err error) { reader, err = y4m.NewReader(process.Pipe); return err })
	if errors.Is(err, io.EOF) {
		return nil, errors.New("it has no picture")
	} else if err != nil {
		return nil, err
	}
	return &track{
		frames: reader.Frames, seconds: reader.Seconds, close: process.Kill,
		read: func(ctx context.Context) (f *frame.Frame, err error) {
			err = guard(ctx, func() (err error) { f, err = reader.Read(options.Pool); return err })
			return f, err
		},
	}, nil
}
