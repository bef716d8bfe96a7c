// Package macos is the one seam between Virtual Cam and the frameworks of macOS, and knows what their
// answers mean. It builds on any system. Package frameworks makes the real calls, and macostest stands in for them.
package macos

import (
	"context"
	"encoding/binary"
	"image"
	"io/fs"
)

// A Framework is one of the two that describe their devices as objects with properties.
type Framework int

// The frameworks.
const (
	CoreMediaIO Framework = iota
	CoreAudio
)

// An Object is the number of a device, a stream or a process, within its framework.
type Object = uint32

// SystemObject has the lists of the others.
const SystemObject Object = 1

// A Property is a selector and a scope, each as the four letters of Apple's headers.
type Property struct{ Selector, Scope string }

// The properties that are asked for. Both frameworks give the same letters to those that they share.
var (
	DeviceList       = Property{"dev#", "glob"} // kCMIOHardwarePropertyDevices
	Name             = Property{"lnam", "glob"} // kCMIOObjectPropertyName
	UID              = Property{"uid ", "glob"} // kCMIODevicePropertyDeviceUID
	Transport        = Property{"tran", "glob"} // kCMIODevicePropertyTransportType
	RunningSomewhere = Property{"gone", "glob"} // kCMIODevicePropertyDeviceIsRunningSomewhere
	Streams          = Property{"stm#", "glob"} // kCMIODevicePropertyStreams
	InputStreams     = Property{"stm#", "inpt"} // the same, in kAudioObjectPropertyScopeInput
	Direction        = Property{"sdir", "glob"} // kCMIOStreamPropertyDirection: 0 out of this process, 1 into it
	ProcessList      = Property{"prs#", "glob"} // kAudioHardwarePropertyProcessObjectList
	ProcessID        = Property{"ppid", "glob"} // kAudioProcessPropertyPID
	RunningInput     = Property{"piri", "glob"} // kAudioProcessPropertyIsRunningInput
)

// Code returns four letters as the number that C makes of them.
func Code(letters string) uint32 { return binary.BigEndian.Uint32([]byte(letters)) }

// A System answers for macOS. It is safe for concurrent use.
type System interface {
	// Numbers returns a property that is one number of 32 bits, or a list of them.
	Numbers(Framework, Object, Property) ([]uint32, error)
	// Text returns a property that is a CFString.
	Text(Framework, Object, Property) (string, error)
	// Program returns the path of a process's program, or "".
	Program(pid int) string
	// OpenSink starts a camera extension's sink stream.
	OpenSink(device, stream Object, size image.Point) (Sink, error)
	// Access says what the user has decided about the cameras. It never asks.
	Access() Access
	// Formats returns those that a camera has, and none for a device that AVFoundation does not list.
	Formats(uid string) []Format
	// Capture switches a camera on in one of its formats. While Access is Unasked, that brings up the system's question.
	Capture(uid string, format Format) (Capture, error)
}

// A Sink belongs to one goroutine at a time.
type Sink interface {
	// Send has the planes of an NV12 picture filled in, and passes it on. While the extension has yet to
	// take the last, it does nothing.
	Send(fill func(luma, chroma Plane)) error
	// Close stops the stream, and takes back a picture that the extension has not taken.
	Close()
}

// A Plane is lent for one call.
type Plane struct {
	Pix    []byte
	Stride int
}

// A Format is a size that a camera gives, and its highest rate at that size. A size may have several.
type Format struct {
	Size image.Point
	Rate float64
}

// A Picture is NV12 in limited range, and is lent for one call.
type Picture struct {
	Size         image.Point
	Luma, Chroma Plane
	BT709        bool // and otherwise BT.601
}

// A Capture is a camera that is on. It belongs to one goroutine at a time.
type Capture interface {
	// Read waits for a picture that it has not given yet, and lends the newest.
	Read(ctx context.Context, use func(Picture)) error
	// Close switches the camera off.
	Close()
}

// Access is an AVAuthorizationStatus.
type Access int

// Its values.
const (
	Unasked Access = iota
	Restricted
	Denied
	Granted
)

// allowCamera says how to undo a refusal.
const allowCamera = "switch Virtual Cam on in System Settings > Privacy & Security > Camera; if a terminal starts it, switch that terminal on"

type refusal string

func (r refusal) Error() string { return string(r) }
func (refusal) Unwrap() error   { return fs.ErrPermission }

// Err returns an fs.ErrPermission for an answer that keeps the cameras shut.
func (a Access) Err() error {
	switch a {
	case Denied:
		return refusal("macOS denies access to the camera; " + allowCamera)
	case Restricted:
		return refusal("macOS denies access to the camera, by Screen Time or by a profile of this Mac's administrator")
	default:
		return nil
	}
}

// number returns a property that is one number.
func number(s System, f Framework, object Object, p Property) (value uint32, known bool) {
	values, err := s.Numbers(f, object, p)
	if err != nil || len(values) != 1 {
		return 0, false
	}
	return values[0], true
}

// holds takes a property that cannot be read for false, since its object has most likely just gone.
func holds(s System, f Framework, object Object, p Property) bool {
	value, _ := number(s, f, object, p)
	return value != 0
}
