// Package figures measures what docs/contributing/performance.md states. `make bench` runs it.
//
// A missed target for time or memory is only printed, since a busy machine would miss some of
// them. One for the picture or the sound fails the run.
package figures

import (
	"bufio"
	"flag"
	"fmt"
	"image"
	"io"
	"os"
	"os/exec"
	"slices"
	"testing"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/sys/v4l2/v4l2test"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestMain(m *testing.M) {
	v4l2test.ServeApp()
	Prepare()
	flag.Parse()
	if *quick {
		clipFrames, *rounds, *callLength = 30, 1, 2*time.Second
	}
	clips = Must(os.MkdirTemp("", "clips"))
	defer os.RemoveAll(clips)
	m.Run()
}

// clips is the folder of the clips that several benchmarks use.
var clips string

var clipFrames = 300

var quick = flag.Bool("quick", false, "only check that the timed benchmarks still run; their figures then mean nothing")

// unlessQuick returns the size of a measurement.
func unlessQuick[T any](usual, small T) T {
	if *quick {
		return small
	}
	return usual
}

var rounds = flag.Int("rounds", 5, "how often a comparison of CPU time is repeated, at most")

var (
	hd         = image.Pt(1280, 720)
	frameBytes = hd.X * hd.Y * 3 / 2
)

// report prints a figure beside its target.
func report(met bool, format string, values ...any) {
	verdict := unlessQuick(map[bool]string{true: "met", false: "MISSED"}[met], "ran")
	fmt.Printf("    %-6s  %s\n", verdict, fmt.Sprintf(format, values...))
}

// require is for a figure that no load can change.
func require(b *testing.B, met bool, format string, values ...any) {
	report(met, format, values...)
	if !met {
		b.Fail()
	}
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

func run(b *testing.B, command *exec.Cmd) string {
	b.Helper()
	command.Stderr = os.Stderr
	output, err := command.Output()
	if err != nil {
		b.Fatalf("%s: %v", command, err)
	}
	return string(output)
}

// webcamClip writes the real recording, as a webcam would send it.
func webcamClip(b *testing.B, size image.Point) string {
	path := fmt.Sprintf("%s/webcam-%dx%d.mjpeg", clips, size.X, size.Y)
	switch _, err := os.Stat(path); {
	case err == nil:
	case *quick:
		// The recording is shorter than the clip, so it is played in a loop.
		FFmpeg(b, nil, "-i", Shared(b, "data/clips/office-720p.h264"), "-vf", fmt.Sprintf("loop=-1:%d,scale=%d:%d", clipFrames, size.X, size.Y),
			"-frames:v", fmt.Sprint(clipFrames), "-vsync", "0", "-pix_fmt", "yuvj422p", "-q:v", "3", "-huffman", "default", path)
	default:
		run(b, exec.CommandContext(b.Context(), "bash", Shared(b, "baseline/webcam-clip"), path, fmt.Sprint(size.X, ":", size.Y)))
	}
	return path
}

// anyClip is for the figures that need no baseline, and hardly depend on the picture.
func anyClip(b *testing.B, size image.Point) string {
	if os.Getenv("VIRTUALCAM_SHARED") != "" {
		return webcamClip(b, size)
	}
	fmt.Println("    VIRTUALCAM_SHARED is not set: the clip is made from the demo's photo.")
	path := b.TempDir() + "/scene.mjpeg"
	Encode(b, []*frame.Frame{Scene(size)}, "-vf", fmt.Sprintf("loop=%d:1,noise=alls=4:allf=t", clipFrames-1),
		"-pix_fmt", "yuvj422p", "-q:v", "3", "-huffman", "default", path)
	return path
}

// virtualcam returns a command for the built program, with the default settings.
func virtualcam(b *testing.B, arguments ...string) *exec.Cmd {
	command := exec.CommandContext(b.Context(), Checkout("bin/virtualcam"), arguments...)
	command.Env = append(os.Environ(), Home(b.TempDir())...)
	return command
}

// baseline returns a command for the OpenCV recipe.
func baseline(b *testing.B, arguments ...string) *exec.Cmd {
	command := exec.CommandContext(b.Context(), "/usr/bin/python3", append([]string{Shared(b, "baseline/opencv-baseline")}, arguments...)...)
	command.Env = append(os.Environ(), "ORT_LIB="+os.Getenv("VIRTUALCAM_ONNXRUNTIME"))
	return command
}

// A viewer reads a Y4M stream without allocating.
type viewer struct {
	stream  *bufio.Reader
	size    image.Point
	picture []byte
}

func newViewer(b *testing.B, stream io.Reader) *viewer {
	b.Helper()
	v := &viewer{stream: bufio.NewReader(stream)}
	header, _ := v.stream.ReadString('\n')
	if _, err := fmt.Sscanf(header, "YUV4MPEG2 W%d H%d", &v.size.X, &v.size.Y); err != nil {
		b.Fatalf("the stream begins with %q: %v", header, err)
	}
	v.picture = make([]byte, len("FRAME\n")+v.size.X*v.size.Y*3/2)
	return v
}

// start starts a command, and reads its standard output.
func start(b *testing.B, command *exec.Cmd) *viewer {
	b.Helper()
	pipe := Must(command.StdoutPipe())
	if err := command.Start(); err != nil {
		b.Fatal(err)
	}
	return newViewer(b, pipe)
}

func (v *viewer) next() error {
	_, err := io.ReadFull(v.stream, v.picture)
	return err
}

func (v *viewer) watch(b *testing.B, frames int) {
	b.Helper()
	for i := range frames {
		if err := v.next(); err != nil {
			b.Fatalf("frame %d of %d: %v", i, frames, err)
		}
	}
}
