package v4l2test

import (
	"bytes"
	"fmt"
	"path/filepath"
	"slices"
	"syscall"
	"time"

	"github.com/virtualcam/virtualcam/internal/sys/v4l2"
)

// Versions are the releases of v4l2loopback that behave differently, by minor number.
//
//   - 12 has no event and no control device. A writer that never said STREAMON leaves the
//     device unable to take another.
//   - 13 has both, with the legacy requests only. It refuses a format that it cannot change to.
//   - 15 has both kinds of request, and refuses STREAMON from a writer with no buffers. A device whose format is kept
//     stays a camera without a writer.
//
// Before 15, a device keeps its format while anything has it open, and from then on while an app
// streams. From 13 on, only one app can stream.
var Versions = []int{12, 13, 15}

// A Module is the loaded v4l2loopback.
type Module struct {
	kernel  *Kernel
	version int
	devices map[int]*Loopback
}

// LoadModule loads a version of the module, with no devices yet.
func (k *Kernel) LoadModule(version int) *Module {
	m := &Module{k, version, map[int]*Loopback{}}
	k.WriteFile("sys/module/v4l2loopback/refcnt", "0")
	if version >= 13 {
		k.WriteFile("sys/module/v4l2loopback/version", fmt.Sprintf("0.%d.1", version))
		k.WriteFile(v4l2.ControlDevice, "")
		k.change(func() {
			k.openers[filepath.Join(k.Root, v4l2.ControlDevice)] = func() (driver, error) { return m, nil }
		})
	}
	return m
}

// Add adds a device with exclusive capabilities.
func (m *Module) Add(number int, label string) (l *Loopback) {
	m.kernel.change(func() { l = m.add(number, label) })
	return l
}

func (m *Module) add(number int, label string) *Loopback {
	l := &Loopback{Module: m, Path: m.kernel.Path(number), number: number, label: label, slots: make([][]byte, 4)}
	m.devices[number] = l
	attributes := map[string]string{"name": label, "index": "0", "max_openers": "10", "buffers": fmt.Sprint(len(l.slots))}
	m.kernel.addNode(number, attributes, func() (driver, error) {
		l.openers++
		return &loopbackFile{Loopback: l}, nil
	})
	return l
}

func (m *Module) ready(v4l2.Readiness) bool { return false }
func (m *Module) close()                    {}

func (m *Module) ioctl(request uint32, argument any) error {
	switch {
	case request == v4l2.LoopbackAddLegacy, request == v4l2.LoopbackAdd && m.version >= 15:
		config := argument.(*v4l2.LoopbackConfig)
		number := max(int(config.OutputNr), 0)
		if m.devices[int(config.OutputNr)] != nil {
			return syscall.EEXIST
		}
		for m.kernel.openers[m.kernel.Path(number)] != nil {
			number++
		}
		m.add(number, v4l2.Text(config.Label[:])).allCaps = config.AnnounceAllCaps != 0
	case request == v4l2.LoopbackRemoveLegacy, request == v4l2.LoopbackRemove && m.version >= 15:
		number := int(argument.(uintptr))
		if m.devices[number].openers > 0 {
			return syscall.EBUSY
		}
		m.kernel.removeNode(number)
		delete(m.devices, number)
	default:
		return syscall.ENOSYS
	}
	return nil
}

// A Loopback is one of the module's devices.
type Loopback struct {
	*Module
	Path string

	number  int
	label   string
	allCaps bool
	openers int
	pix     v4l2.PixFormat
	pinned  bool // it has a format, which cannot change
	writer  *loopbackFile
	taken   bool // it refuses writers
	broken  bool
	timeout time.Duration
	sustain bool
	kept    int32 // the control that keeps the format
	slots   [][]byte
	writes  int
	written time.Time
	holders []*App
	apps    []*App // those that stream
	events  []uint32
	tap     func([]byte)
}

// DropExclusiveCaps makes it announce capture and output at all times.
func (l *Loopback) DropExclusiveCaps() { l.kernel.change(func() { l.allCaps = true }) }

// Abandon leaves it as when its writer has gone, and an app still has it open.
func (l *Loopback) Abandon() {
	l.kernel.change(func() {
		l.pix, l.writer, l.holders = v4l2.PixFormat{Width: 64, Height: 48, PixelFormat: v4l2.I420}, &loopbackFile{Loopback: l}, []*App{{}}
		l.pin()
		l.writer = nil
	})
}

// SetBroken makes writes and events fail, or work again.
func (l *Loopback) SetBroken(broken bool) { l.kernel.change(func() { l.broken = broken }) }

// Listed reports whether Chromium would list the device: it wants capture and no output.
func (l *Loopback) Listed() bool {
	return locked(l.kernel, func() bool { return l.caps() == v4l2.CapVideoCapture })
}

// Tap has each frame shown to a function once it is written, under the kernel's lock. Frames are
// then overwritten as in the module, so those of App.Frames mean nothing. Call it before the first.
func (l *Loopback) Tap(see func(frame []byte)) { l.kernel.change(func() { l.tap = see }) }

// Writes counts the frames written.
func (l *Loopback) Writes() int { return locked(l.kernel, func() int { return l.writes }) }

// Format returns the format that readers are given.
func (l *Loopback) Format() v4l2.PixFormat {
	return locked(l.kernel, func() v4l2.PixFormat { return l.pix })
}

// Slots returns the frames in the module's buffers.
func (l *Loopback) Slots() [][]byte {
	return locked(l.kernel, func() [][]byte { return slices.Clone(l.slots) })
}

// Picture returns what a reader gets now: the last frame, or zeros after the timeout.
func (l *Loopback) Picture() []byte { return locked(l.kernel, l.picture) }

func (l *Loopback) picture() []byte {
	last := l.slots[(l.writes+len(l.slots)-1)%len(l.slots)]
	if l.timeout > 0 && time.Since(l.written) > l.timeout {
		return make([]byte, len(last))
	}
	return last
}

// Gap returns how long a reader waits for each frame while none is written, or 0 if that is for ever.
func (l *Loopback) Gap() time.Duration {
	return locked(l.kernel, func() time.Duration {
		if l.sustain {
			return time.Second / 30
		}
		return l.timeout
	})
}

// KillWriter closes the writer's file under it, as its death would.
func (l *Loopback) KillWriter() { l.kernel.change(func() { l.writer.close() }) }

func (l *Loopback) caps() uint32 {
	switch {
	case l.allCaps:
		return v4l2.CapVideoCapture | v4l2.CapVideoOutput
	case l.taken, l.version >= 15 && l.kept != 0:
		return v4l2.CapVideoCapture
	case l.version < 15 && l.pinned:
		return v4l2.CapVideoCapture | v4l2.CapVideoOutput
	default:
		return v4l2.CapVideoOutput
	}
}

// pin brings pinned up to date, and sysfs with it.
func (l *Loopback) pin() {
	held := len(l.apps) > 0 || l.kept != 0 || l.version < 15 && len(l.holders) > 0
	if pinned := l.writer != nil || l.pinned && held; pinned != l.pinned {
		l.pinned = pinned
		format := map[bool]string{true: fmt.Sprintf("%s:%dx%d@30", l.pix.PixelFormat, l.pix.Width, l.pix.Height)}[pinned]
		l.kernel.WriteFile(sysfs(l.number)+"/format", format)
	}
}

func (l *Loopback) queueUsage() { l.events = []uint32{uint32(len(l.apps))} }

type loopbackFile struct {
	*Loopback
	saidStreamOn, subscribed, closed bool
}

func (f *loopbackFile) ready(what v4l2.Readiness) bool {
	return what == v4l2.EventReady && f.subscribed && (len(f.events) > 0 || f.broken)
}

func (f *loopbackFile) close() {
	if f.closed {
		return
	}
	f.closed, f.openers = true, f.openers-1
	if f.writer == f {
		f.writer, f.taken = nil, f.version == 12 && !f.saidStreamOn
		f.pin()
	}
}

func (f *loopbackFile) write(frame []byte) error {
	switch {
	case f.closed, f.broken:
		return syscall.EIO
	case f.writer != nil && f.writer != f:
		return syscall.EBUSY
	case len(frame) != int(f.pix.Width*f.pix.Height*3/2):
		panic(fmt.Sprintf("a write of %d bytes to a device of %d×%d", len(frame), f.pix.Width, f.pix.Height))
	}
	switch old := f.slots[f.writes%len(f.slots)]; {
	case f.tap != nil:
		frame = append(old[:0], frame...)
		f.tap(frame)
	case bytes.Equal(old, frame): // the module allocates nothing for a repeated card, and neither should its stand-in
		frame = old
	default:
		frame = bytes.Clone(frame)
	}
	f.writer, f.taken, f.slots[f.writes%len(f.slots)] = f, true, frame
	f.pin()
	f.writes, f.written = f.writes+1, time.Now()
	for _, app := range f.apps {
		app.frames = append(app.frames, frame)
	}
	return nil
}

func (f *loopbackFile) ioctl(request uint32, argument any) error {
	if f.closed {
		return syscall.EBADF
	}
	switch request {
	case v4l2.QueryCap:
		*argument.(*v4l2.Capability) = capability(f.label, "platform:v4l2loopback-000", f.caps(), f.caps())
	case v4l2.EnumFmt, v4l2.EnumFrameSizes, v4l2.EnumFrameIntervals:
		if !f.taken {
			return syscall.EINVAL
		}
		return enumerate([]v4l2.Mode{Mode(f.pix.PixelFormat, int(f.pix.Width), int(f.pix.Height), 30)}, false, argument)
	case v4l2.GetFmt:
		argument.(*v4l2.Format).Pix = f.pix
	case v4l2.SetFmt:
		format := argument.(*v4l2.Format)
		if format.Type != v4l2.BufTypeOutput || f.writer != nil && f.writer != f || f.pinned && f.version == 13 && format.Pix != f.pix {
			return syscall.EBUSY
		} else if !f.pinned {
			f.pix = format.Pix
		}
		format.Pix = f.pix
	case v4l2.SetParm:
	case v4l2.StreamOn:
		if f.version >= 15 {
			return syscall.EINVAL
		}
		f.saidStreamOn, f.writer, f.taken = true, f, true
	case v4l2.GetCtrl:
		control := argument.(*v4l2.Control)
		if control.ID != v4l2.CIDKeepFormat {
			return syscall.EINVAL
		}
		control.Value = f.kept
	case v4l2.SetCtrl:
		control := argument.(*v4l2.Control)
		switch {
		case control.ID == v4l2.CIDKeepFormat:
			f.kept = control.Value
			f.pin()
		case control.ID == v4l2.CIDSustain:
			f.sustain = control.Value != 0
		case control.ID == v4l2.CIDTimeout && f.pix.Width != 0:
			f.timeout = time.Duration(control.Value) * time.Millisecond
		default:
			return syscall.EINVAL
		}
	default:
		return f.event(request, argument)
	}
	return nil
}

func (f *loopbackFile) event(request uint32, argument any) error {
	switch request {
	case v4l2.SubscribeEvent:
		subscription := argument.(*v4l2.EventSubscription)
		if f.version < 13 || subscription.Type != v4l2.EventClientUsage {
			return syscall.EINVAL
		}
		f.subscribed, f.events = true, nil
		if subscription.Flags&v4l2.EventSendInitial != 0 {
			f.queueUsage()
		}
	case v4l2.DQEvent:
		if f.broken {
			return syscall.EIO
		} else if len(f.events) == 0 {
			return syscall.ENOENT
		}
		*argument.(*v4l2.Event), f.events = v4l2.Event{Type: v4l2.EventClientUsage, Data: [16]uint32{f.events[0]}}, nil
	default:
		return syscall.ENOTTY
	}
	return nil
}
