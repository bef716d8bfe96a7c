package testrig

import (
	"bufio"
	"os/exec"
	"strings"
	"syscall"
	"testing"
)

// StartBus runs a D-Bus of the test's own. It knows of no services, so it starts none of the machine's.
func StartBus(tb testing.TB) (server *exec.Cmd, address string) {
	settings := WriteFile(tb, tb.TempDir()+"/bus.conf", `<busconfig><listen>unix:tmpdir=/tmp</listen><policy context="default">
		<allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/></policy></busconfig>`)
	server = exec.CommandContext(tb.Context(), Program(tb, "dbus-daemon"), "--nofork", "--print-address", "--config-file", settings)
	// Unlike SIGKILL, this lets it remove its socket. It would ignore SIGINT if the tests ran as a background job.
	server.Cancel = func() error { return server.Process.Signal(syscall.SIGTERM) }
	output := Must(server.StdoutPipe())
	if err := server.Start(); err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() { _ = server.Wait() })
	return server, strings.TrimSpace(Must(bufio.NewReader(output).ReadString('\n')))
}
