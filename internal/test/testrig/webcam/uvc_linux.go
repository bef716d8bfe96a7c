package webcam

import (
	"encoding/binary"
	"slices"
	"unicode/utf16"

	"github.com/virtualcam/virtualcam/internal/sys/v4l2"
)

// The layouts here are those of linux/usb/ch9.h and linux/usb/video.h, for UVC 1.0 over a bulk endpoint.

// payloadSize is the most that uvcvideo takes in one request.
const payloadSize = 16 << 10

type (
	u16 = uint16
	u32 = uint32
)

// pack writes an int as one byte, and any other value at its own size.
func pack(fields ...any) (data []byte) {
	for _, field := range fields {
		if small, ok := field.(int); ok {
			field = byte(small)
		}
		data, _ = binary.Append(data, binary.LittleEndian, field)
	}
	return data
}

// descriptor puts its length in front.
func descriptor(fields ...any) []byte {
	data := pack(fields...)
	return append([]byte{byte(len(data) + 1)}, data...)
}

// control answers a request to endpoint 0.
func (c *Camera) control(setup [8]byte, sent []byte) (data []byte, known bool) {
	const probe, commit = 1, 2
	kind, request, index, selector := setup[0], setup[1], setup[2], setup[3]
	switch {
	case kind == 0x80 && request == 6: // GET_DESCRIPTOR
		data = c.describe(selector, index)
		return data, data != nil
	case kind&0xfc == 0x80 && request == 0: // GET_STATUS
		return []byte{0, 0}, true
	case kind == 0x02 && request == 1: // clearing the endpoint's halt is how a bulk stream is stopped
		c.light(false)
		return nil, true
	case kind&0xfc == 0: // the other standard requests that set something
		return nil, true
	case kind&0x7f == 0x21 && setup[4] == 0: // for the interface that has the controls
		return c.adjust(Control{setup[5], selector}, request, sent)
	case kind == 0x21 && request == 1: // SET_CUR
		if selector == commit {
			c.light(true)
		}
		return nil, true
	case kind == 0xa1 && setup[4] == 1 && (selector == probe || selector == commit): // GET_CUR, GET_MIN, GET_MAX, GET_DEF
		return pack(u16(0), 1, 1, c.interval(), [5]u16{}, c.frameSize(), u32(payloadSize)), true
	}
	return nil, false
}

// interval is in units of 100 ns.
func (c *Camera) interval() u32  { return u32(10_000_000 / c.FPS) }
func (c *Camera) frameSize() u32 { return u32(2 * c.Size.X * c.Size.Y) }

func (c *Camera) describe(kind, index byte) []byte {
	const device, configuration, text = 1, 2, 3
	const name, serial, english = 1, 2, 0x0409
	switch {
	case kind == device:
		return descriptor(device, u16(0x0200), 0xef, 2, 1, 64, u16(0x1209), u16(0x0001), u16(0x0100), 0, name, serial, 1)
	case kind == configuration:
		interfaces := c.interfaces()
		return append(descriptor(configuration, u16(9+len(interfaces)), 2, 1, 0, 0x80, 250), interfaces...)
	case kind == text && index == 0:
		return descriptor(text, u16(english))
	case kind == text && index == name:
		return descriptor(text, utf16.Encode([]rune(c.Name)))
	case kind == text && index == serial:
		return descriptor(text, utf16.Encode([]rune(c.Serial)))
	}
	return nil
}

func (c *Camera) interfaces() []byte {
	const plain, endpoint, association, class = 4, 5, 0x0b, 0x24
	const video, bulk, pipe = 0x0e, 2, 0x81
	terminals := slices.Concat(
		descriptor(class, 2, lens, u16(0x0201), 0, 0, [3]u16{}, 3, controlBits(lens)),
		descriptor(class, 5, processing, lens, u16(0), 3, controlBits(processing), 0),
		descriptor(class, 3, stream, u16(0x0101), 0, processing, 0))

	format, frameKind := descriptor(class, 6, 1, 1, 0, 1, [4]byte{}), 7
	if c.Format == v4l2.YUYV {
		format, frameKind = descriptor(class, 4, 1, 1, []byte("YUY2\x00\x00\x10\x00\x80\x00\x00\xaa\x00\x38\x9b\x71"), 16, 1, [4]byte{}), 5
	}
	bits := 8 * c.frameSize() * u32(c.FPS)
	modes := slices.Concat(format, descriptor(class, frameKind, 1, 0, u16(c.Size.X), u16(c.Size.Y), bits, bits, c.frameSize(), c.interval(), 1, c.interval()))

	return slices.Concat(
		descriptor(association, 0, 2, video, 3, 0, 0),
		descriptor(plain, 0, 0, 0, video, 1, 0, 0),
		descriptor(class, 1, u16(0x0100), u16(13+len(terminals)), u32(48_000_000), 1, 1), terminals,
		descriptor(plain, 1, 0, 1, video, 2, 0, 0),
		descriptor(class, 1, 1, u16(14+len(modes)), pipe, 0, stream, 0, 0, 0, 1, 0), modes,
		descriptor(endpoint, pipe, bulk, u16(512), 0))
}
