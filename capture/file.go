package capture

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/media/framerate"
)

// Playback says how much of a file to read.
type Playback int

// The ways to read a file.
const (
	Once       Playback = iota // every good picture, then io.EOF
	Loop                       // for ever
	FirstFrame                 // one picture, then io.EOF
)

// A File is a Source that reads a picture or a video as fast as it is asked to.
type File struct {
	path     string
	playback Playback
	options  Options
	track    *track
	good     int // pictures read since the track was opened
	damaged  int
	damage   error
}

// OpenFile opens a picture, an animation, a Y4M or MJPEG file, or any video that ffmpeg reads.
// The content decides which it is. Pictures come at a constant rate, by the file's time stamps.
func OpenFile(ctx context.Context, path string, playback Playback, options Options) (*File, error) {
	f := &File{path: path, playback: playback, options: options}
	if err := f.open(ctx); err != nil {
		return nil, f.wrap(err)
	}
	return f, nil
}

func (f *File) wrap(err error) error { return fmt.Errorf("read %q: %w", f.path, err) }

func (f *File) open(ctx context.Context) error {
	t, err := openTrack(ctx, f.path, f.playback, f.options)
	if err != nil {
		return err
	}
	if t.rate.Frames == 0 {
		t.rate = framerate.PerSecond(f.options.FPS)
	}
	f.track, f.good = t, 0
	return nil
}

// Rate says that so many frames take so many seconds.
func (f *File) Rate() (frames, seconds int) { return f.track.rate.Frames, f.track.rate.Seconds }

// Duration returns how long the file says that it plays, or 0.
func (f *File) Duration() time.Duration { return f.track.duration }

// Period returns the time for which each frame is shown.
func (f *File) Period() time.Duration {
	const least, most = time.Millisecond, time.Minute
	return min(max(time.Duration(f.track.rate.Seconds)*time.Second/time.Duration(f.track.rate.Frames), least), most)
}

// Still reports whether the file is a single picture.
func (f *File) Still() bool { return f.track.still }

// MayHaveSound reports whether the file has a sound track.
func (f *File) MayHaveSound() bool { return f.track.sound }

// Progress returns roughly the share of the file that has been read, or -1 if that is unknown.
func (f *File) Progress() float64 {
	if f.track.file == nil {
		return -1
	}
	at, err := f.track.file.Seek(0, io.SeekCurrent)
	info, statErr := f.track.file.Stat()
	if err != nil || statErr != nil || info.Size() == 0 {
		return -1
	}
	return float64(at) / float64(info.Size())
}

// Damaged returns the number of pictures that Read has passed over.
func (f *File) Damaged() int { return f.damaged }

// Read returns the next good picture.
func (f *File) Read(ctx context.Context) (*frame.Frame, error) {
	if f.good > 0 && (f.playback == FirstFrame || f.playback == Once && f.track.still) {
		return nil, io.EOF
	}
	for ctx.Err() == nil {
		picture, err := f.track.read(ctx)
		var damage damageError
		switch {
		case err == nil:
			f.good++
			return picture, nil
		case ctx.Err() != nil:
		case errors.As(err, &damage):
			f.damaged, f.damage = f.damaged+1, damage.error
		case f.playback == Loop && f.good > 0:
			f.track.close()
			if err := f.open(ctx); err != nil {
				return nil, f.wrap(err)
			}
		case !errors.Is(err, io.EOF):
			return nil, f.wrap(err)
		case f.good > 0:
			return nil, io.EOF
		case f.damage != nil:
			return nil, f.wrap(f.damage)
		default:
			return nil, f.wrap(errNoPicture)
		}
	}
	return nil, ctx.Err()
}

// Close lets go of the file, and ends ffmpeg if it ran.
func (f *File) Close() error {
	f.track.close()
	return nil
}
