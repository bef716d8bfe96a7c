// Package v4l2 is the one seam between Virtual Cam and the kernel's video devices.
// Package v4l2test stands in for the kernel by setting sysroot.Root, Open and Adopt.
package v4l2

import (
	"context"
	"time"
)

// A Device is an open video node. Its calls never wait, except Wait and what a driver
// does inside an ioctl. Errors wrap the kernel's errno.
type Device interface {
	// Ioctl takes a pointer to the request's struct, or a uintptr to pass by value.
	Ioctl(request uint32, argument any) error
	// Map maps a capture buffer, until Close.
	Map(offset, length uint32) ([]byte, error)
	// Wait returns nil once a frame or an event can be dequeued, or trying will tell what is
	// wrong. Past a positive timeout it returns os.ErrDeadlineExceeded. One caller at a time.
	Wait(ctx context.Context, what Readiness, timeout time.Duration) error
	// Write hands one frame to an output device.
	Write(frame []byte) error
	// Close also stops streaming.
	Close() error
}

// Readiness is what Wait waits for, as poll(2) numbers it.
type Readiness int16

// The things to wait for.
const (
	FrameReady Readiness = 1
	EventReady Readiness = 2
)

var (
	// Open opens a node for reading and writing.
	Open = openDevice
	// Adopt takes over a descriptor that was opened with OpenFlags, and closes it if it fails.
	Adopt = adoptDevice
)
