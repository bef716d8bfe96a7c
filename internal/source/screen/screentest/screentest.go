// Package screentest runs an X server for a test, with windows of one colour each.
package screentest

import (
	"bufio"
	"image"
	"image/color"
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"github.com/jezek/xgb"
	"github.com/jezek/xgb/xproto"

	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

// Size is the screen's.
var Size = image.Pt(640, 360)

// A Server is Xvfb, with a black screen. It runs until the test ends.
type Server struct {
	Display string // the value for DISPLAY
	*xgb.Conn

	tb   testing.TB
	root xproto.Window
}

// Start starts one, with any further options.
func Start(tb testing.TB, options ...string) *Server {
	command := exec.CommandContext(tb.Context(), Program(tb, "Xvfb"), append(options, "-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "640x360x24")...)
	command.Cancel = func() error { return command.Process.Signal(syscall.SIGTERM) } // so that it takes its socket away
	output := Must(command.StdoutPipe())
	if err := command.Start(); err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() { _ = command.Wait() })
	s := &Server{Display: ":" + strings.TrimSpace(Must(bufio.NewReader(output).ReadString('\n'))), tb: tb}
	s.Conn = Must(xgb.NewConnDisplay(s.Display))
	s.root = xproto.Setup(s.Conn).DefaultScreen(s.Conn).Root
	tb.Cleanup(s.Close)
	return s
}

// Window opens one over the others.
func (s *Server) Window(title string, place image.Rectangle, c color.Color) xproto.Window {
	w := Must(xproto.NewWindowId(s.Conn))
	r, g, b, _ := c.RGBA()
	xproto.CreateWindow(s.Conn, 0, w, s.root, int16(place.Min.X), int16(place.Min.Y), uint16(place.Dx()), uint16(place.Dy()), 0,
		xproto.WindowClassInputOutput, 0, xproto.CwBackPixel, []uint32{r>>8<<16 | g>>8<<8 | b>>8})
	xproto.ChangeProperty(s.Conn, xproto.PropModeReplace, w, xproto.AtomWmName, xproto.AtomString, 8, uint32(len(title)), []byte(title))
	if err := xproto.MapWindowChecked(s.Conn, w).Check(); err != nil {
		s.tb.Fatal(err)
	}
	return w
}

// Point moves the pointer.
func (s *Server) Point(at image.Point) {
	xproto.WarpPointer(s.Conn, 0, s.root, 0, 0, 0, 0, int16(at.X), int16(at.Y))
	s.Sync()
}
