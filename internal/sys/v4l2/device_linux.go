package v4l2

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"reflect"
	"time"

	"golang.org/x/sys/unix"
)

type device struct {
	fd       int
	wake     int // an eventfd that ends Wait
	mappings [][]byte
}

// OpenFlags are those with which a node is opened.
const OpenFlags = unix.O_RDWR | unix.O_NONBLOCK | unix.O_CLOEXEC | unix.O_NOCTTY

func openDevice(path string) (Device, error) {
	fd, err := unix.Open(path, OpenFlags, 0)
	if err != nil {
		return nil, &os.PathError{Op: "open", Path: path, Err: err}
	}
	return adoptDevice(fd)
}

func adoptDevice(fd int) (Device, error) {
	wake, err := unix.Eventfd(0, unix.EFD_CLOEXEC|unix.EFD_NONBLOCK)
	if err != nil {
		return nil, errors.Join(os.NewSyscallError("eventfd", err), unix.Close(fd))
	}
	return &device{fd: fd, wake: wake}, nil
}

func (d *device) Ioctl(request uint32, argument any) error {
	value := reflect.ValueOf(argument)
	if size := uintptr(request >> 16 & 0x3fff); value.Kind() == reflect.Pointer && size != 0 && size != value.Type().Elem().Size() {
		panic(fmt.Sprintf("v4l2: request %#x does not take a %T", request, argument))
	}
	errno := unix.EINTR
	for errno == unix.EINTR {
		if value.Kind() == reflect.Pointer {
			_, _, errno = unix.Syscall(unix.SYS_IOCTL, uintptr(d.fd), uintptr(request), uintptr(value.UnsafePointer()))
		} else {
			_, _, errno = unix.Syscall(unix.SYS_IOCTL, uintptr(d.fd), uintptr(request), uintptr(value.Uint()))
		}
	}
	if errno != 0 {
		return errno
	}
	return nil
}

func (d *device) Map(offset, length uint32) ([]byte, error) {
	memory, err := unix.Mmap(d.fd, int64(offset), int(length), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
	if err == nil {
		d.mappings = append(d.mappings, memory)
	}
	return memory, err
}

func (d *device) Wait(ctx context.Context, what Readiness, timeout time.Duration) error {
	woken := make(chan struct{})
	stop := context.AfterFunc(ctx, func() {
		defer close(woken)
		_, _ = unix.Write(d.wake, []byte{1, 0, 0, 0, 0, 0, 0, 0})
	})
	defer func() {
		if !stop() {
			<-woken
			_, _ = unix.Read(d.wake, make([]byte, 8))
		}
	}()
	for deadline := time.Now().Add(timeout); ; {
		milliseconds := -1
		if timeout > 0 {
			milliseconds = max(0, int(time.Until(deadline).Milliseconds()))
		}
		ready, err := unix.Poll([]unix.PollFd{{Fd: int32(d.fd), Events: int16(what)}, {Fd: int32(d.wake), Events: unix.POLLIN}}, milliseconds)
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case errors.Is(err, unix.EINTR):
		case err == nil && ready == 0:
			return os.ErrDeadlineExceeded
		default:
			return err
		}
	}
}

func (d *device) Write(frame []byte) error {
	for {
		n, err := unix.Write(d.fd, frame)
		switch {
		case errors.Is(err, unix.EINTR):
		case err == nil && n < len(frame):
			return io.ErrShortWrite
		default:
			return err
		}
	}
}

func (d *device) Close() error {
	// A mapping keeps the device open, and the camera's light on.
	var err error
	for _, memory := range d.mappings {
		err = errors.Join(err, unix.Munmap(memory))
	}
	d.mappings = nil
	return errors.Join(err, unix.Close(d.fd), unix.Close(d.wake))
}
