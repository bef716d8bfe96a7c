package v4l2

import (
	"errors"
	"fmt"
	"syscall"

	"github.com/virtualcam/virtualcam/internal/sys/sysroot"
)

// What the v4l2loopback module adds to V4L2.
const (
	// CIDKeepFormat fixes the format. From 0.14 on, the device then stays a camera, and no output, while it has no writer.
	CIDKeepFormat = CIDUserBase | 0xf000
	// CIDSustain has readers given the last frame again and again, at the device's rate, while none is written.
	CIDSustain = CIDUserBase | 0xf000 + 1
	// CIDTimeout is the milliseconds without a write after which readers get a blank picture, and again as often.
	CIDTimeout = CIDUserBase | 0xf000 + 2
	// EventClientUsage has the number of streaming readers in Data[0]. It came with 0.13.
	EventClientUsage = EventPrivateStart + 0x08E00001

	// Requests of the control device. Newer modules have both pairs, and 0.13 and 0.14
	// only the legacy one.
	LoopbackAdd          = 0x40487e01
	LoopbackRemove       = 0x40047e02
	LoopbackAddLegacy    = 0x4c80
	LoopbackRemoveLegacy = 0x4c81

	// ControlDevice adds and removes loopback devices. It came with 0.13, and is root's.
	ControlDevice = "/dev/v4l2loopback"
)

// LoopbackConfig is struct v4l2_loopback_config. Zero limits mean the module's defaults.
type LoopbackConfig struct {
	OutputNr, CaptureNr int32
	Label               [32]byte
	_                   [7]int32
	AnnounceAllCaps     int32
}

// AddLoopback creates a device with exclusive capabilities, as /dev/videoN or else under the first free number.
func AddLoopback(label string, number int) error {
	config := LoopbackConfig{OutputNr: int32(number), CaptureNr: -1}
	copy(config.Label[:len(config.Label)-1], label)
	err := control(LoopbackAdd, LoopbackAddLegacy, &config)
	if errors.Is(err, syscall.EEXIST) && number >= 0 {
		return AddLoopback(label, -1)
	}
	return err
}

// RemoveLoopback removes /dev/videoN. It fails with EBUSY while the device is open.
func RemoveLoopback(number int) error {
	return control(LoopbackRemove, LoopbackRemoveLegacy, uintptr(number))
}

func control(request, legacy uint32, argument any) error {
	device, err := Open(sysroot.Path(ControlDevice))
	if err != nil {
		return err
	}
	defer device.Close()
	err = device.Ioctl(request, argument)
	if errors.Is(err, syscall.ENOSYS) || errors.Is(err, syscall.ENOTTY) || errors.Is(err, syscall.EINVAL) {
		err = device.Ioctl(legacy, argument)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", ControlDevice, err)
	}
	return nil
}
