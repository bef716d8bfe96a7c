package vcam

import (
	"errors"
	"io/fs"
	"os"
	"syscall"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/media/y4m"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
)

// closeTimeout is how long Close lets a slow reader take over the last frame.
const closeTimeout = time.Second

// A stream writes from a goroutine of its own, so that a stalled reader stalls nothing else.
// Two buffers go round: one being written, and the newest frame.
type stream struct {
	file    *os.File
	format  Format
	watched chan bool
	spare   chan []byte
	newest  latest.Value[[]byte]
	done    chan struct{}
	err     error // set before done is closed
}

// OpenY4M starts a Y4M stream in a file, a named pipe or, for "-", standard output.
// It counts as watched for as long as it is open.
func OpenY4M(path string, format Format) (Output, error) {
	file := os.Stdout
	if path != "-" {
		var err error
		file, err = os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC|syscall.O_NONBLOCK, 0o600)
		if errors.Is(err, syscall.ENXIO) {
			return nil, ErrNoReader
		} else if err != nil {
			return nil, err
		}
	}
	s := &stream{
		file: file, format: format, watched: make(chan bool, 1),
		spare: make(chan []byte, 2), newest: latest.New[[]byte](), done: make(chan struct{}),
	}
	s.watched <- true
	s.spare <- nil
	s.spare <- nil
	go func() {
		defer close(s.done)
		if s.err = s.pump(); errors.Is(s.err, syscall.EPIPE) {
			s.err = ErrNoReader
		}
	}()
	return s, nil
}

func (s *stream) pump() error {
	header := y4m.Header{Raw: frame.Raw{Width: s.format.Size.X, Height: s.format.Size.Y}, Frames: s.format.FPS, Seconds: 1}
	if _, err := s.file.WriteString(header.String()); err != nil {
		return err
	}
	for buffer := range s.newest {
		if n, err := s.file.Write(buffer); err != nil {
			// A disk that filled up keeps the whole frames.
			if info, statErr := s.file.Stat(); statErr == nil && info.Mode().IsRegular() {
				_ = s.file.Truncate(info.Size() - int64(n))
			}
			return err
		}
		s.spare <- buffer
	}
	return nil
}

func (s *stream) Format() Format       { return s.format }
func (s *stream) Watched() <-chan bool { return s.watched }

func (s *stream) Write(f *frame.Frame) error {
	if err := s.format.check(f); err != nil {
		return err
	}
	select {
	case <-s.done:
		return s.err
	default:
	}
	buffer, found := s.newest.Take()
	if !found {
		buffer = <-s.spare // with nothing waiting, at most one buffer is out
	}
	s.newest <- append(append(buffer[:0], y4m.FrameMark...), f.Bytes()...)
	return nil
}

func (s *stream) Close() error {
	close(s.newest)
	select {
	case <-s.done:
	case <-time.After(closeTimeout):
		// Closing ends a write to a named pipe. One to standard output ends with the process.
		return s.file.Close()
	}
	err := s.file.Close()
	if s.err != nil && !errors.Is(s.err, ErrNoReader) && !errors.Is(s.err, fs.ErrClosed) {
		return s.err
	}
	return err
}
