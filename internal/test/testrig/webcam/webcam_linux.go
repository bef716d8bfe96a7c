// Package webcam plays a USB camera to the kernel's own driver, uvcvideo, over USB/IP on a pair of
// sockets. So it has a real camera's nodes and sysfs, and is unplugged as one is. It needs root,
// and the module vhci-hcd.
package webcam

import (
	"errors"
	"fmt"
	"image"
	"os"
	"strconv"
	"strings"
	"sync"

	"golang.org/x/sys/unix"

	"github.com/virtualcam/virtualcam/internal/sys/v4l2"
)

// Controller is the folder of the virtual host controller.
const Controller = "/sys/devices/platform/vhci_hcd.0"

// A Camera has the USB id 1209:0001, and one format, size and rate. Its exported fields are set before Plug.
type Camera struct {
	Name, Serial string
	Format       v4l2.FourCC // MJPEG or YUYV
	Size         image.Point
	FPS          int

	mu       sync.Mutex
	picture  []byte
	settings map[Control]int64
	on       bool
	starts   int
	cable    *os.File
	served   sync.WaitGroup
}

// Show sets the bytes of each frame from now on. With none, the camera hangs.
func (c *Camera) Show(picture []byte) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.picture = picture
}

// On reports whether the camera's light is on: the driver has started a stream, and not stopped it.
func (c *Camera) On() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.on
}

// Starts returns how often the light has come on.
func (c *Camera) Starts() int {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.starts
}

func (c *Camera) light(on bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if on && !c.on {
		c.starts++
	}
	c.on = on
}

// Plug connects the camera. Its nodes appear a moment later.
func (c *Camera) Plug() error {
	port, err := freePort()
	if err != nil {
		return err
	}
	ends, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_STREAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return err
	}
	defer unix.Close(ends[1])
	const device, highSpeed = 1, 3
	err = errors.Join(unix.SetNonblock(ends[0], true), os.WriteFile(Controller+"/attach", fmt.Append(nil, port, ends[1], device, highSpeed), 0))
	if err != nil {
		return errors.Join(err, unix.Close(ends[0]))
	}
	c.settings = map[Control]int64{}
	c.cable = os.NewFile(uintptr(ends[0]), "cable")
	l := &link{camera: c, cable: c.cable}
	c.served.Go(l.serve)
	return nil
}

// Unplug pulls the cable, if it is in.
func (c *Camera) Unplug() {
	_ = c.cable.Close()
	c.served.Wait()
	c.light(false)
}

// freePort reads the controller's table, in which "hs" is a port for USB 2 and 4 means unused.
func freePort() (int, error) {
	table, err := os.ReadFile(Controller + "/status")
	for line := range strings.Lines(string(table)) {
		if fields := strings.Fields(line); len(fields) > 2 && fields[0] == "hs" && fields[2] == "004" {
			return strconv.Atoi(fields[1])
		}
	}
	return 0, errors.Join(errors.New("vhci-hcd has no free port"), err)
}
