package vcam

import (
	"errors"
	"fmt"
	"image"
	"io"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/media/y4m"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

var (
	format = Format{image.Pt(64, 48), 30}
	room   = Noise(format.Size, 1)
)

func TestFileIsReadByFFmpeg(t *testing.T) {
	path := filepath.Join(t.TempDir(), "out.y4m")
	out := Must(OpenY4M(path, format))
	expect(t, out, true)
	if err := errors.Join(out.Write(room), out.Close()); err != nil {
		t.Fatal(err)
	}
	if frames := ReadBack(t, path, format.Size); len(frames) != 1 || Largest(frames[0], room) != 0 {
		t.Errorf("%d frames, or not the one written", len(frames))
	}
}

func TestAStalledReaderGetsTheNewestFrameAndStallsNothing(t *testing.T) {
	path, large := NamedPipe(t), Format{image.Pt(640, 360), 30}
	if _, err := OpenY4M(path, large); !errors.Is(err, ErrNoReader) {
		t.Fatal(err)
	}
	reader := Must(os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0))
	defer reader.Close()
	out := Must(OpenY4M(path, large))
	for seed := range uint64(20) {
		_ = out.Write(Noise(large.Size, seed))
	}
	go out.Close()
	stream, pool := Must(y4m.NewReader(reader)), frame.NewPool(20)
	var frames []*frame.Frame
	for f, err := stream.Read(pool); !errors.Is(err, io.EOF); f, err = stream.Read(pool) {
		frames = append(frames, Must(f, err))
	}
	if len(frames) > 2 || Largest(frames[len(frames)-1], Noise(large.Size, 19)) != 0 {
		t.Errorf("%d frames were queued, or the last is not the newest", len(frames))
	}
}

func TestAReaderThatLeavesOrNeverReads(t *testing.T) {
	path, large := NamedPipe(t), Format{image.Pt(640, 360), 30}
	reader := Must(os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0))
	out := Must(OpenY4M(path, large))
	if err := errors.Join(out.Write(Noise(large.Size, 0)), out.Close()); err != nil {
		t.Error(err)
	}
	out = Must(OpenY4M(path, format))
	defer out.Close()
	reader.Close()
	Eventually(t, "the writer notices", func() bool { return errors.Is(out.Write(room), ErrNoReader) })
}

func expect(t *testing.T, out Output, want bool) {
	t.Helper()
	Eventually(t, fmt.Sprint("watched is ", want), func() bool { return len(out.Watched()) > 0 })
	if <-out.Watched() != want {
		t.Fatalf("watched is not %v", want)
	}
}
