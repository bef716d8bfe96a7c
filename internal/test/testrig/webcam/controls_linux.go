package webcam

import "encoding/binary"

// A Control is one of the camera's settings, by its unit and its selector.
type Control struct{ unit, selector byte }

const lens, stream, processing = 1, 2, 3 // the terminals and the unit

// The camera has these controls. When it gets power it may slow down in the dark, and is set for 50 Hz.
var (
	ExposureMode     = Control{lens, 2}
	ExposurePriority = Control{lens, 3}
	Exposure         = Control{lens, 4}
	Focus            = Control{lens, 6}
	AutoFocus        = Control{lens, 8}
	Zoom             = Control{lens, 11}
	PanTilt          = Control{lens, 13}
	Backlight        = Control{processing, 1}
	Brightness       = Control{processing, 2}
	Gain             = Control{processing, 4}
	PowerLine        = Control{processing, 5}
	WhiteBalance     = Control{processing, 10}
	AutoWhiteBalance = Control{processing, 11}
)

// Aim returns a value of PanTilt.
func Aim(pan, tilt int32) int64 { return int64(tilt)<<32 | int64(uint32(pan)) }

// controlRanges has each control's bit in its unit's descriptor, and its size in bytes. The step of ExposureMode lists its modes.
var controlRanges = map[Control]struct {
	bit, size                int
	least, most, step, usual int64
}{
	ExposureMode: {1, 1, 1, 8, 1 | 8, 8}, ExposurePriority: {2, 1, 0, 1, 1, 1}, Exposure: {3, 4, 3, 2047, 1, 250},
	Focus: {5, 2, 0, 250, 5, 0}, AutoFocus: {17, 1, 0, 1, 1, 1}, Zoom: {9, 2, 100, 500, 1, 100},
	PanTilt:   {11, 8, Aim(-36000, -36000), Aim(36000, 36000), Aim(3600, 3600), 0},
	Backlight: {8, 2, 0, 2, 1, 0}, Brightness: {0, 2, 0, 255, 1, 128}, Gain: {9, 2, 0, 255, 1, 0}, PowerLine: {10, 1, 0, 2, 1, 1},
	WhiteBalance: {6, 2, 2800, 6500, 10, 4000}, AutoWhiteBalance: {12, 1, 0, 1, 1, 1},
}

// controlBits returns those of a unit's descriptor.
func controlBits(unit byte) (bits [3]byte) {
	for control, r := range controlRanges {
		if control.unit == unit {
			bits[r.bit/8] |= 1 << (r.bit % 8)
		}
	}
	return bits
}

// Setting returns a control's value.
func (c *Camera) Setting(control Control) int64 {
	c.mu.Lock()
	defer c.mu.Unlock()
	if value, changed := c.settings[control]; changed {
		return value
	}
	return controlRanges[control].usual
}

func (c *Camera) adjust(control Control, request byte, sent []byte) (data []byte, known bool) {
	const set, current, least, most, step, length, abilities, usual = 1, 0x81, 0x82, 0x83, 0x84, 0x85, 0x86, 0x87
	r, known := controlRanges[control]
	switch {
	case !known:
		return nil, false
	case request == length:
		return pack(u16(r.size)), true
	case request == abilities:
		return []byte{3}, true // to get and to set
	case request != set:
		value, known := map[byte]int64{current: c.Setting(control), least: r.least, most: r.most, step: r.step, usual: r.usual}[request]
		return pack(value)[:r.size], known
	}
	var value [8]byte
	copy(value[:], sent)
	c.mu.Lock()
	defer c.mu.Unlock()
	c.settings[control] = int64(binary.LittleEndian.Uint64(value[:]))
	return nil, true
}
