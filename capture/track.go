package capture

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/media/ffmpeg"
	"github.com/virtualcam/virtualcam/internal/media/framerate"
	"github.com/virtualcam/virtualcam/internal/media/mjpeg"
	"github.com/virtualcam/virtualcam/internal/media/picture"
	"github.com/virtualcam/virtualcam/internal/media/y4m"
	"github.com/virtualcam/virtualcam/internal/sys/files"
)

// A track is one pass through a file's pictures.
type track struct {
	read     func(context.Context) (*frame.Frame, error)
	close    func()         // may be called twice
	file     *os.File       // nil unless the pictures are read straight from it
	rate     framerate.Rate // zero if the file has none
	duration time.Duration  // 0 if it is not known
	still    bool           // read gives the same picture for ever
	sound    bool
}

func openTrack(ctx context.Context, path string, playback Playback, options Options) (t *track, err error) {
	file, start, err := files.OpenRegular(path)
	if err != nil {
		return nil, err
	}
	closeFile := func() { _ = file.Close() }
	kind := picture.Identify(file)
	switch {
	case bytes.HasPrefix(start, []byte(y4m.Magic)):
		reader, err := y4m.NewReader(file)
		if err == nil && (!reader.Interlaced || !ffmpeg.Installed()) {
			return &track{
				read:  func(context.Context) (*frame.Frame, error) { return readY4M(reader, options.Pool) },
				close: closeFile, file: file, rate: framerate.Rate{Frames: reader.Frames, Seconds: reader.Seconds},
			}, nil
		} else if err != nil && !errors.Is(err, y4m.ErrUnusual) {
			closeFile()
			return nil, err
		}
	case isMJPEG(path, kind.Format, file):
		scanner := mjpeg.Scan(file)
		return &track{read: func(context.Context) (*frame.Frame, error) { return readMJPEG(scanner, options.Pool) }, close: closeFile, file: file}, nil
	case kind.IsVideo() && playback != FirstFrame && (ffmpeg.Installed() || kind.Format != picture.PNG):
		// An animated PNG is made to be shown as a still picture where it cannot play.
	case kind.Format != "":
		defer closeFile()
		t, err := openPicture(ctx, file, playback, options)
		if err != nil && ffmpegMayRead(kind.Format) {
			if video, second := openVideo(ctx, path, FirstFrame, options); second == nil {
				if still, second := firstOf(ctx, video, options); second == nil {
					return still, nil
				}
			}
		}
		return t, err
	}
	closeFile()
	return openVideo(ctx, path, playback, options)
}

// ffmpegMayRead reports whether ffmpeg reads files of a format that package picture cannot, or not on every machine.
func ffmpegMayRead(format picture.Format) bool {
	return format == picture.BMP || format == picture.TIFF || format == picture.AVIF
}

// isMJPEG goes by the name where it can: phones append further pictures to their photos,
// and a stream may begin with a damaged picture.
func isMJPEG(path string, format picture.Format, file *os.File) bool {
	if picture.NamedMJPEG(path) {
		return true
	}
	if format != picture.JPEG || slices.Contains([]string{".jpg", ".jpeg", ".jfif"}, strings.ToLower(filepath.Ext(path))) {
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
