// Package v4l2test stands in for the kernel's video drivers.
//
// Only the calls on an open device are faked. The nodes and sysfs are real files under a
// folder, and apps are real processes, so inotify and /proc are the machine's own.
package v4l2test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/virtualcam/virtualcam/internal/sys/latest"
	"github.com/virtualcam/virtualcam/internal/sys/sysroot"
	"github.com/virtualcam/virtualcam/internal/sys/v4l2"
)

// A Kernel is a set of fake devices. One lock guards them all.
type Kernel struct {
	Root string
	// Standing means that another process has made the files, as for a user who may not.
	Standing bool

	mu      sync.Mutex
	changes latest.Broadcast // closed and replaced on every change
	openers map[string]func() (driver, error)
	denied  map[string]bool
	open    int
}

// A driver serves one open file. Its methods run under the kernel's lock.
type driver interface {
	ioctl(request uint32, argument any) error
	ready(v4l2.Readiness) bool
	close()
}

// New installs a kernel with no devices until the test ends, and checks that by then every
// device has been closed. Such tests cannot run in parallel.
func New(tb testing.TB) *Kernel {
	tb.Helper()
	root, open, adopt := sysroot.Root, v4l2.Open, v4l2.Adopt
	k := Install(tb.TempDir())
	tb.Cleanup(func() {
		k.change(func() {
			if k.open != 0 {
				tb.Errorf("%d video devices are still open", k.open)
			}
		})
		sysroot.Root, v4l2.Open, v4l2.Adopt = root, open, adopt
	})
	return k
}

// Install installs a kernel under a folder, for the rest of the process.
func Install(root string) *Kernel {
	k := &Kernel{Root: root, openers: map[string]func() (driver, error){}, denied: map[string]bool{}}
	sysroot.Root, v4l2.Open, v4l2.Adopt = root, k.openDevice, k.adopt
	return k
}

func must(err error) {
	if err != nil {
		panic(err)
	}
}

// WriteFile writes a file under the root.
func (k *Kernel) WriteFile(path, content string) {
	if k.Standing {
		return
	}
	path = filepath.Join(k.Root, path)
	must(os.MkdirAll(filepath.Dir(path), 0o755))
	must(os.WriteFile(path, []byte(content+"\n"), 0o644))
}

// Path returns the path of a node.
func (k *Kernel) Path(number int) string {
	return filepath.Join(k.Root, fmt.Sprint("dev/video", number))
}

// Deny makes a node one that this user may not open.
func (k *Kernel) Deny(number int) { k.change(func() { k.denied[k.Path(number)] = true }) }

// Delay keeps a node root's alone, as each new one is, until settle lets udev finish with it.
func (k *Kernel) Delay(number int) (settle func()) {
	k.Deny(number)
	k.WriteFile("run/udev/queue", "")
	return func() {
		k.change(func() { delete(k.denied, k.Path(number)) })
		must(os.Remove(filepath.Join(k.Root, "run/udev/queue")))
	}
}

func sysfs(number int) string { return fmt.Sprint("sys/class/video4linux/video", number) }

// addNode writes the node last, as udev does.
func (k *Kernel) addNode(number int, attributes map[string]string, open func() (driver, error)) {
	k.openers[k.Path(number)] = open
	for name, value := range attributes {
		k.WriteFile(sysfs(number)+"/"+name, value)
	}
	k.WriteFile(fmt.Sprint("dev/video", number), "")
}

func (k *Kernel) removeNode(number int) {
	delete(k.openers, k.Path(number))
	must(os.Remove(k.Path(number)))
	must(os.RemoveAll(filepath.Join(k.Root, sysfs(number))))
}

func (k *Kernel) change(work func()) {
	k.mu.Lock()
	defer k.mu.Unlock()
	work()
	k.changes.Notify()
}

func locked[T any](k *Kernel, read func() T) T {
	k.mu.Lock()
	defer k.mu.Unlock()
	return read()
}

// await returns once a condition holds under the lock.
func (k *Kernel) await(ctx context.Context, timeout <-chan time.Time, holds func() bool) error {
	for {
		k.mu.Lock()
		done, changed := holds(), k.changes.Changed()
		k.mu.Unlock()
		if ctx.Err() != nil || done {
			return ctx.Err()
		}
		select {
		case <-changed:
		case <-ctx.Done():
		case <-timeout:
			return os.ErrDeadlineExceeded
		}
	}
}

func (k *Kernel) openDevice(path string) (v4l2.Device, error) {
	const readAndWrite = 6
	return k.connect(path, errors.Is(syscall.Access(path, readAndWrite), syscall.EACCES))
}

func (k *Kernel) adopt(fd int) (v4l2.Device, error) {
	path, err := os.Readlink(fmt.Sprint("/proc/self/fd/", fd))
	must(errors.Join(err, syscall.Close(fd)))
	return k.connect(path, false)
}

func (k *Kernel) connect(path string, denied bool) (device v4l2.Device, err error) {
	k.change(func() {
		var d driver
		switch open := k.openers[path]; {
		case open == nil:
			err = syscall.ENOENT
		case denied, k.denied[path]:
			err = syscall.EACCES
		default:
			d, err = open()
		}
		if err != nil {
			err = &os.PathError{Op: "open", Path: path, Err: err}
			return
		}
		k.open++
		device = &file{k, d}
	})
	return device, err
}

type file struct {
	kernel *Kernel
	driver driver
}

func (f *file) Ioctl(request uint32, argument any) (err error) {
	if camera, ok := f.driver.(*cameraFile); ok {
		must(f.kernel.await(context.Background(), nil, func() bool { return camera.fault != Stuck || request != v4l2.DQBuf }))
	}
	f.kernel.change(func() { err = f.driver.ioctl(request, argument) })
	return err
}

func (f *file) Map(offset, length uint32) (memory []byte, err error) {
	err = syscall.EINVAL
	if camera, ok := f.driver.(*cameraFile); ok && offset%length == 0 {
		memory, err = locked(f.kernel, func() []byte { return camera.buffers[offset/length] }), nil
	}
	return memory, err
}

func (f *file) Wait(ctx context.Context, what v4l2.Readiness, timeout time.Duration) error {
	var expiry <-chan time.Time
	if timeout > 0 {
		expiry = time.After(timeout)
	}
	return f.kernel.await(ctx, expiry, func() bool { return f.driver.ready(what) })
}

func (f *file) Write(frame []byte) (err error) {
	err = syscall.EINVAL
	if loopback, ok := f.driver.(*loopbackFile); ok {
		f.kernel.change(func() { err = loopback.write(frame) })
	}
	return err
}

func (f *file) Close() error {
	f.kernel.change(func() {
		f.kernel.open--
		f.driver.close()
	})
	return nil
}

func capability(card, bus string, caps, deviceCaps uint32) v4l2.Capability {
	c := v4l2.Capability{Capabilities: caps | v4l2.CapStreaming | v4l2.CapDeviceCaps, DeviceCaps: deviceCaps | v4l2.CapStreaming}
	copy(c.Card[:31], card)
	copy(c.BusInfo[:31], bus)
	return c
}
