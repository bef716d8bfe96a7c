package main

import (
	"cmp"
	"image"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"syscall"
	"testing"

	"github.com/virtualcam/virtualcam/frame"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

// A user runs the program in a home of their own.
type user struct {
	*testing.T
	dir string
	env []string
	log Log
	// Unless these are set, it is the tests' own user, with the program on the PATH.
	identity *syscall.Credential
	program  string
	// daemonLog, if set, takes a daemon's standard error in place of log.
	daemonLog *os.File //nolint:unused,nolintlint // only the tests for Linux use it
}

func newUser(t *testing.T) *user {
	t.Parallel()
	dir := t.TempDir()
	// The daemon collects garbage eagerly to save memory, which under the race detector costs a tenth of its time.
	return &user{T: t, dir: dir, env: slices.Concat(os.Environ(), Home(dir), []string{"GOGC=100"})}
}

func (u *user) command(arguments ...string) *exec.Cmd {
	command := exec.CommandContext(u.Context(), cmp.Or(u.program, "virtualcam"), arguments...)
	command.SysProcAttr = &syscall.SysProcAttr{Credential: u.identity}
	command.Dir, command.Env, command.Stderr = u.dir, u.env, &u.log
	return command
}

func (u *user) start(command *exec.Cmd) *exec.Cmd {
	if err := command.Start(); err != nil {
		u.Fatal(err)
	}
	return command
}

func (u *user) end(daemon *exec.Cmd, signal os.Signal) {
	u.Helper()
	_ = daemon.Process.Signal(signal)
	if err := daemon.Wait(); err != nil {
		u.Fatalf("%v\n%s", err, &u.log)
	}
}

// record runs the daemon into a file until that has forty frames, and has ffmpeg read them.
func (u *user) record(size image.Point, arguments ...string) []*frame.Frame {
	path := filepath.Join(u.dir, "live.y4m")
	daemon := u.start(u.command(append([]string{"run", "--no-tray", "--output", path}, arguments...)...))
	Eventually(u, "forty frames are written", func() bool {
		info, err := os.Stat(path)
		return err == nil && int(info.Size()) > 40*size.X*size.Y*3/2
	})
	u.end(daemon, syscall.SIGTERM)
	return ReadBack(u, path, size)
}

var smaller = []string{"--set", "output.width=640", "--set", "output.height=360"}

// isCard knows the card that leads when a busy machine is slow to start the source.
func isCard(f *frame.Frame) bool {
	corner := Part(f, image.Rect(0, 0, 100, 20))
	return IsFlat(corner, corner.Image().At(0, 0))
}

func checkLive(t *testing.T, frames, sources []*frame.Frame, wall, face image.Rectangle) {
	moved := 0
	for i, f := range frames {
		if detail := Detail(Part(f, wall)); detail > Detail(Part(sources[0], wall))/5 {
			t.Errorf("frame %d shows the room, with detail %.2f", i, detail)
		}
		sameFace := func(source *frame.Frame) bool { return Largest(Part(f, face), Part(source, face)) <= 3 }
		if leading := moved == 0 && isCard(f); !leading && !slices.ContainsFunc(sources, sameFace) {
			t.Errorf("the face of frame %d is not one of the recording's", i)
		}
		if i > 0 && Largest(f, frames[i-1]) > 0 {
			moved++
		}
	}
	if moved < 5 {
		t.Errorf("the picture changed %d times", moved)
	}
}

func TestLiveOnARecording(t *testing.T) {
	u := newUser(t)
	clip := recording(t, u.dir+"/clip.mjpeg")
	alwaysFace := Face.Inset(2) // wherever the person has swayed to
	checkLive(t, u.record(size, append(smaller, "--input", clip)...), ReadBack(t, clip, size), Wall, alwaysFace)
}

func TestLiveOnARealWebcamRecording(t *testing.T) {
	clip, hd := Shared(t, "data/clips/office-720p.h264"), image.Pt(1280, 720)
	ceiling, face := image.Rect(70, 5, 98, 38), image.Rect(49, 58, 56, 74)
	recorded := ReadBack(t, clip, hd)
	for i, f := range recorded { // It is HD with no colour tag.
		recorded[i] = Must(frame.Raw{Width: hd.X, Height: hd.Y, Matrix: frame.BT709}.Decode(frame.NewPool(1), f.Bytes()))
	}
	checkLive(t, newUser(t).record(hd, "--input", clip), recorded, ceiling, face)
}
