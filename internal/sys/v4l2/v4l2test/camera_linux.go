package v4l2test

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/virtualcam/virtualcam/internal/sys/v4l2"
)

// A Fault is a way for a camera to misbehave.
type Fault int

// The faults that a test can switch on.
const (
	Healthy Fault = iota
	Busy          // another app streams from it
	Silent        // it stops sending, and stays so until it is opened again
	Failing       // the driver reports an I/O error, as after some suspends
	Stuck         // an ioctl does not return
)

// A Camera is a USB camera, with a metadata node after its capture node.
// Its exported fields are set before Plug.
type Camera struct {
	Name, USB, Serial, Port string
	Interface               int
	External                bool
	// Hub puts it behind a hub, which says that it is "removable", "fixed" or "unknown". The camera itself then says "unknown".
	Hub string
	// Capabilities are more of the capture node's.
	Capabilities uint32
	// Controls has those that it has, by their ids. They outlast its files.
	Controls map[uint32]int32
	// FaultyControl cannot be described, and StubbornControl cannot be set.
	FaultyControl, StubbornControl uint32
	Modes                          []v4l2.Mode
	// Ranged makes it offer the sizes between its two modes', in steps of 16, and any rate up to the first's.
	Ranged bool
	// Adjust changes the driver's answer to a request for a format.
	Adjust func(*v4l2.PixFormat)
	// Start may refuse to stream in a format.
	Start func(v4l2.PixFormat) error
	// Picture, if set, is called for each frame at the agreed rate, or at Rate. Otherwise use Send.
	Picture func(v4l2.PixFormat) []byte
	Rate    float64

	kernel    *Kernel
	number    int
	plugs     int
	fault     Fault
	streaming *cameraFile
	starts    int
	written   [][]uint32
}

// Mode is short for a mode with whole rates.
func Mode(format v4l2.FourCC, width, height int, rates ...uint32) v4l2.Mode {
	m := v4l2.Mode{Format: format, Width: width, Height: height}
	for _, rate := range rates {
		m.Intervals = append(m.Intervals, v4l2.Fract{Numerator: 1, Denominator: rate})
	}
	return m
}

// Plug connects a camera as /dev/videoN and the node after it.
func (k *Kernel) Plug(number int, c *Camera) *Camera {
	k.change(func() {
		c.kernel, c.number, c.Port = k, number, cmp.Or(c.Port, "1")
		vendor, product, _ := strings.Cut(cmp.Or(c.USB, "1234:5678"), ":")
		usb := "sys/devices/usb1/1-" + c.Port
		removable := map[bool]string{false: "fixed", true: "removable"}[c.External]
		if c.Hub != "" {
			k.WriteFile(usb+"/removable", c.Hub)
			usb, removable = usb+"/1-"+c.Port+".1", "unknown"
		}
		for name, value := range map[string]string{
			"idVendor": vendor, "idProduct": product, "serial": c.Serial, "busnum": "1", "devpath": c.Port, "removable": removable,
			fmt.Sprint(c.Interface, "/bInterfaceNumber"): fmt.Sprintf("%02d", c.Interface),
		} {
			k.WriteFile(usb+"/"+name, value)
		}
		for index := range 2 {
			k.addNode(number+index, map[string]string{"name": c.Name, "index": fmt.Sprint(index)}, func() (driver, error) {
				return &cameraFile{Camera: c, plug: c.plugs, metadata: index == 1}, nil
			})
			if !k.Standing {
				must(os.Symlink(filepath.Join(k.Root, usb, fmt.Sprint(c.Interface)), filepath.Join(k.Root, sysfs(number+index), "device")))
			}
		}
	})
	return c
}

// Unplug removes the nodes. Files that are open on them fail from then on.
func (c *Camera) Unplug() {
	c.kernel.change(func() {
		c.kernel.removeNode(c.number)
		c.kernel.removeNode(c.number + 1)
		c.plugs, c.streaming = c.plugs+1, nil
	})
}

// SetFault changes how the camera behaves from now on.
func (c *Camera) SetFault(fault Fault) { c.kernel.change(func() { c.fault = fault }) }

// On reports whether the camera's light is on.
func (c *Camera) On() bool { return locked(c.kernel, func() bool { return c.streaming != nil }) }

// Starts returns how often the light has come on.
func (c *Camera) Starts() int { return locked(c.kernel, func() int { return c.starts }) }

// Agreed describes the mode in which the camera streams, as in "YUYV 640×480 30".
func (c *Camera) Agreed() string {
	return locked(c.kernel, func() string {
		f := c.streaming
		return fmt.Sprintf("%s %d×%d %.4g", f.pix.PixelFormat, f.pix.Width, f.pix.Height, f.interval.Rate())
	})
}

// Send fills the next queued buffer. With none queued the frame is lost, as in a real driver.
func (c *Camera) Send(data []byte, flags uint32) {
	c.kernel.change(func() { c.streaming.send(data, flags) })
}

type cameraFile struct {
	*Camera
	plug     int
	metadata bool
	silenced bool
	pix      v4l2.PixFormat
	interval v4l2.Fract
	buffers  [][]byte
	queued   []uint32
	filled   []v4l2.Buffer
	timer    *time.Timer
}

func (f *cameraFile) send(data []byte, flags uint32) {
	f.silenced = f.silenced || f.fault == Silent
	if f.silenced || len(f.queued) == 0 {
		return
	}
	index := f.queued[0]
	f.queued = f.queued[1:]
	f.filled = append(f.filled, v4l2.Buffer{Index: index, Flags: flags, BytesUsed: uint32(copy(f.buffers[index], data))})
}

func (f *cameraFile) tick(due time.Time) {
	due = due.Add(time.Duration(float64(time.Second) / cmp.Or(f.Rate, f.interval.Rate(), 30)))
	f.timer = time.AfterFunc(time.Until(due), func() {
		f.kernel.change(func() {
			if f.streaming == f {
				f.send(f.Picture(f.pix), 0)
				f.tick(due)
			}
		})
	})
}

func (f *cameraFile) ready(v4l2.Readiness) bool {
	return len(f.filled) > 0 || f.plug != f.plugs || f.fault == Failing
}

func (f *cameraFile) close() {
	if f.timer != nil {
		f.timer.Stop()
	}
	if f.streaming == f {
		f.streaming = nil
	}
}

func (f *cameraFile) ioctl(request uint32, argument any) error {
	switch {
	case f.plug != f.plugs:
		return syscall.ENODEV
	case request == v4l2.QueryCap:
		own := map[bool]uint32{false: v4l2.CapVideoCapture | f.Capabilities, true: v4l2.CapMetaCapture}[f.metadata]
		*argument.(*v4l2.Capability) = capability(f.Name, "usb-0000:00:14.0-"+f.Port, v4l2.CapVideoCapture|v4l2.CapMetaCapture, own)
		return nil
	case f.metadata:
		return syscall.EINVAL
	case request == v4l2.EnumFmt, request == v4l2.EnumFrameSizes, request == v4l2.EnumFrameIntervals:
		return enumerate(f.Modes, f.Ranged, argument)
	case request == v4l2.GetCtrl, request == v4l2.SetCtrl, request == v4l2.SetExtCtrls, request == v4l2.QueryCtrl, request == v4l2.QueryMenu:
		return f.control(request, argument)
	case f.fault == Busy, f.streaming != nil && f.streaming != f:
		return syscall.EBUSY
	case f.fault == Failing:
		return syscall.EIO
	}
	return f.stream(request, argument)
}

func (f *cameraFile) stream(request uint32, argument any) error {
	switch request {
	case v4l2.SetFmt:
		pix := &argument.(*v4l2.Format).Pix
		pix.BytesPerLine, pix.Colorspace = 0, v4l2.ColorspaceSRGB
		if f.Adjust != nil {
			f.Adjust(pix)
		}
		pix.SizeImage = max(pix.BytesPerLine, 2*pix.Width)*pix.Height + 4096
		f.pix = *pix
	case v4l2.SetParm:
		f.interval = argument.(*v4l2.StreamParm).TimePerFrame
	case v4l2.ReqBufs:
		for range argument.(*v4l2.RequestBuffers).Count {
			f.buffers = append(f.buffers, make([]byte, f.pix.SizeImage))
		}
	case v4l2.QueryBuf:
		buffer := argument.(*v4l2.Buffer)
		buffer.Offset, buffer.Length = buffer.Index*f.pix.SizeImage, f.pix.SizeImage
	case v4l2.QBuf:
		buffer := argument.(*v4l2.Buffer)
		if buffer.Type != v4l2.BufTypeCapture || buffer.Memory != v4l2.MemoryMmap || slices.Contains(f.queued, buffer.Index) {
			return syscall.EINVAL
		}
		clear(f.buffers[buffer.Index]) // it is the driver's now
		f.queued = append(f.queued, buffer.Index)
	case v4l2.DQBuf:
		if len(f.filled) == 0 {
			return syscall.EAGAIN
		}
		*argument.(*v4l2.Buffer), f.filled = f.filled[0], f.filled[1:]
	case v4l2.StreamOn:
		if f.Start != nil {
			if err := f.Start(f.pix); err != nil {
				return err
			}
		}
		f.streaming, f.starts = f, f.starts+1
		if f.Picture != nil {
			f.tick(time.Now())
		}
	default:
		return syscall.ENOTTY
	}
	return nil
}
