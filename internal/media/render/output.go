package render

import (
	"context"
	"errors"
	"fmt"
	"image"
	"image/jpeg"
	"image/png"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/google/renameio/v2"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/media/ffmpeg"
	"github.com/virtualcam/virtualcam/internal/media/y4m"
)

var (
	singlePictures = []string{".png", ".jpg", ".jpeg"}
	formats        = slices.Concat([]string{".y4m", ".mjpeg", ".mjpg"}, singlePictures, slices.Sorted(maps.Keys(ffmpeg.Containers)),
		slices.Sorted(maps.Keys(ffmpeg.SoundContainers)))
)

// formatOf returns the extension that decides how a file is written.
func formatOf(path string) (string, error) {
	if path == "-" {
		return ".y4m", nil
	}
	if extension := strings.ToLower(filepath.Ext(path)); slices.Contains(formats, extension) {
		return extension, nil
	}
	return "", fmt.Errorf("the name %q does not say which format to write; end it in one of %s", path, strings.Join(formats, " "))
}

// A stream describes what will be written. Full range marks a mask.
type stream struct {
	y4m.Header
	sound ffmpeg.Media // a file to take the sound from, or zero
	track track        // in place of all that, for a sound file
}

// An output is a file in the making, under a hidden name until it is committed.
type output struct {
	name    string
	format  string
	stream  stream
	count   int
	file    *os.File
	pending *renameio.PendingFile // nil for standard output and named pipes
	encoder *ffmpeg.Process
}

func create(ctx context.Context, path, format string, s stream) (*output, error) {
	o := &output{name: path, format: format, stream: s, file: os.Stdout}
	if err := o.open(ctx); err != nil {
		o.discard()
		return nil, o.wrap(err)
	}
	return o, nil
}

func (o *output) open(ctx context.Context) (err error) {
	path := o.name
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	switch info, statErr := os.Stat(path); {
	case o.name == "-":
	case statErr == nil && !info.Mode().IsRegular():
		o.file, err = os.OpenFile(path, os.O_WRONLY, 0)
	default:
		o.pending, err = renameio.NewPendingFile(path, renameio.WithTempDir(filepath.Dir(path)),
			renameio.WithPermissions(0o666), renameio.WithExistingPermissions())
		if err == nil {
			o.file = o.pending.File
		}
	}
	if err != nil {
		return err
	}
	if container, ok := ffmpeg.SoundContainers[o.format]; ok {
		t := o.stream.track
		if o.encoder, err = ffmpeg.EncodeSound(ctx, o.file.Name(), container, t.Sound, t.rate, t.length); err == nil {
			o.file = o.encoder.Pipe
		}
		return err
	} else if container, ok := ffmpeg.Containers[o.format]; ok {
		o.encoder, err = ffmpeg.Encode(ctx, o.file.Name(), container, image.Pt(o.stream.Width, o.stream.Height), o.stream.sound)
		if err != nil {
			return err
		}
		o.file = o.encoder.Pipe
	} else if o.format != ".y4m" {
		return nil
	}
	y4m.GrowPipe(o.file)
	_, err = o.file.WriteString(o.stream.String())
	return err
}

func (o *output) wrap(err error) error {
	if err == nil {
		return nil
	}
	if o.encoder != nil {
		if complaint := o.encoder.Wait(); complaint != nil {
			err = complaint
		}
	}
	// The hidden name would only puzzle.
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathError.Err
	}
	return fmt.Errorf("write %q: %w", o.name, err)
}

func (o *output) write(f *frame.Frame) error {
	o.count++
	switch {
	case o.format == ".y4m", o.encoder != nil:
		return o.wrap(y4m.WriteFrame(o.file, f))
	case o.count > 1 && slices.Contains(singlePictures, o.format):
		return o.wrap(errors.New("the input has more than one frame; name a video, such as out.mp4 or out.y4m"))
	default:
		return o.wrap(encodePicture(o.file, o.format, f, o.stream.FullRange))
	}
}

func (o *output) commit() error {
	if o.encoder != nil {
		if err := o.encoder.Wait(); err != nil {
			return o.wrap(err)
		}
	}
	if o.pending == nil {
		return o.wrap(o.file.Close())
	}
	return o.wrap(o.pending.CloseAtomicallyReplace())
}

// discard does nothing after commit.
func (o *output) discard() {
	if o.encoder != nil {
		o.encoder.Kill()
	}
	if o.pending != nil {
		_ = o.pending.Cleanup()
	}
}

func encodePicture(w io.Writer, format string, f *frame.Frame, mask bool) error {
	var picture image.Image = &image.Gray{Pix: f.Y.Pix, Stride: f.Y.Stride, Rect: image.Rectangle{Max: f.Size()}}
	if !mask {
		picture = f.Image()
	}
	if format == ".png" {
		return png.Encode(w, picture)
	}
	return jpeg.Encode(w, picture, &jpeg.Options{Quality: 92})
}
