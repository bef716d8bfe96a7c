// Package soundtest runs real sound servers for a test's user, with made-up sound cards.
package soundtest

import (
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/virtualcam/virtualcam/internal/test/testrig"
)

// The devices that both servers have. The first and the third are one card.
const (
	BuiltInMicrophone = "alsa_input.builtin.stereo"
	WebcamMicrophone  = "alsa_input.webcam.stereo"
	BuiltInSpeaker    = "alsa_output.builtin.stereo"
	MonitorSpeaker    = "alsa_output.monitor.stereo"
	// VirtualMic is there while a daemon runs.
	VirtualMic = "virtualcam_mic"
	// WebcamUSB is the webcam's USB id.
	WebcamUSB = "046d:082d"
)

// All has the devices, in the order of Server.Devices.
var All = []string{BuiltInMicrophone, WebcamMicrophone, BuiltInSpeaker, MonitorSpeaker}

// The kinds of server.
const (
	PipeWire   = "PipeWire"
	PulseAudio = "PulseAudio"
)

// Kinds has both.
var Kinds = []string{PipeWire, PulseAudio}

// A Server runs until the test ends.
type Server struct {
	// Path is the PATH for whatever hides devices. Its systemctl reaches only this server.
	Path string

	tb         testing.TB
	kind, home string
	user       *syscall.Credential
	desktop    []string // the variables for the session's bus and portal, if it has them
	log        testrig.Log
	kills      []func()
}

// Start starts a server in a testrig.Home, as another user if one is given.
func Start(tb testing.TB, kind, home string, user *syscall.Credential) *Server {
	s := newServer(tb, kind, home, user)
	s.start()
	return s
}

func newServer(tb testing.TB, kind, home string, user *syscall.Credential) *Server {
	s := &Server{Path: home + "/bin:" + os.Getenv("PATH"), tb: tb, kind: kind, home: home, user: user}
	tb.Cleanup(func() {
		if tb.Failed() {
			tb.Logf("%s said:\n%s", kind, &s.log)
		}
	})
	return s
}

func (s *Server) start() {
	tb, home := s.tb, s.home
	_ = os.Chmod(testrig.WriteFile(tb, home+"/bin/systemctl", systemctl), 0o755)
	if s.kind == PipeWire {
		s.preparePipeWire()
	} else {
		s.preparePulseAudio()
	}
	if s.user != nil {
		testrig.Must(exec.CommandContext(tb.Context(), "chown", "-R", "--from=0", s.owner(), home+"/.config").Output())
	}
	s.Restart()
	s.Await(All...)
}

// Command returns a program that reaches this server and no other.
func (s *Server) Command(program string, arguments ...string) *exec.Cmd {
	command := exec.CommandContext(s.tb.Context(), testrig.Program(s.tb, program), arguments...)
	command.Env, command.Dir, command.Stderr = append(testrig.Home(s.home), "PATH="+s.Path, "LC_ALL=C.UTF-8"), s.home, &s.log
	command.Env = append(command.Env, s.desktop...)
	command.SysProcAttr = &syscall.SysProcAttr{Credential: s.user}
	return command
}

func (s *Server) spawn(variable, program string, arguments ...string) {
	command := s.Command(program, arguments...)
	if variable != "" {
		command.Env = append(command.Env, variable)
	}
	s.kills = append(s.kills, testrig.Spawn(s.tb, command))
}

// Stop kills the server.
func (s *Server) Stop() {
	for _, kill := range slices.Backward(s.kills) {
		kill()
	}
	s.kills = nil
	for _, stale := range []string{"pipewire-0", "pulse/native", "pulse/pid"} {
		_ = os.Remove(s.home + "/" + stale)
	}
}

// Restart kills it if it runs, and starts it as after a reboot.
func (s *Server) Restart() {
	s.Stop()
	if s.kind == PipeWire {
		s.startPipeWire()
	} else {
		s.startPulseAudio()
	}
	testrig.Eventually(s.tb, s.kind+" answers", func() bool { return s.Command("pactl", "info").Run() == nil })
}

// Pactl runs that program, which must succeed.
func (s *Server) Pactl(arguments ...string) string {
	s.tb.Helper()
	output, err := s.Command("pactl", arguments...).Output()
	if err != nil {
		s.tb.Fatalf("pactl %q: %v", arguments, err)
	}
	return strings.TrimSpace(string(output))
}

// Devices returns the microphones and speakers that pactl lists, sorted.
func (s *Server) Devices() (names []string) {
	for line := range strings.Lines(s.Pactl("list", "short", "sources") + "\n" + s.Pactl("list", "short", "sinks")) {
		if fields := strings.Split(line, "\t"); len(fields) > 1 && !strings.HasSuffix(fields[1], ".monitor") && fields[1] != "auto_null" {
			names = append(names, fields[1])
		}
	}
	slices.Sort(names)
	return names
}

// Await waits until pactl lists just some devices, with or without Virtual Mic.
func (s *Server) Await(devices ...string) {
	s.tb.Helper()
	testrig.Eventually(s.tb, "pactl lists just "+strings.Join(devices, ", "), func() bool {
		return slices.Equal(slices.DeleteFunc(s.Devices(), func(name string) bool { return name == VirtualMic }), devices)
	})
}

// Record starts parec under an app's name, waits for its stream, and returns the function that kills it.
func (s *Server) Record(app, device string, arguments ...string) (kill func()) {
	return s.stream("source-outputs", app, append(arguments, "--record", "--device="+device)...)
}

// Play is Record for a speaker.
func (s *Server) Play(app, device string) (kill func()) {
	return s.stream("sink-inputs", app, "--playback", "--device="+device, "/dev/zero")
}

func (s *Server) stream(list, app string, arguments ...string) func() {
	s.tb.Helper()
	count := func() int { return len(strings.Fields(s.Pactl("list", "short", list))) }
	before := count()
	kill := testrig.Spawn(s.tb, s.Command("pacat", append(arguments, "--raw", "--client-name="+app)...))
	testrig.Eventually(s.tb, app+" has its stream", func() bool { return count() > before })
	return kill
}
