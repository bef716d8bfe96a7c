package v4l2

import "bytes"

// The numbers and layouts of linux/videodev2.h on 64-bit systems. abi_test.go compiles
// that header and compares every one.

// Requests.
const (
	QueryCap           = 0x80685600
	EnumFmt            = 0xc0405602
	GetFmt             = 0xc0d05604
	SetFmt             = 0xc0d05605
	ReqBufs            = 0xc0145608
	QueryBuf           = 0xc0585609
	QBuf               = 0xc058560f
	DQBuf              = 0xc0585611
	StreamOn           = 0x40045612
	SetParm            = 0xc0cc5616
	GetCtrl            = 0xc008561b
	SetCtrl            = 0xc008561c
	QueryCtrl          = 0xc0445624
	QueryMenu          = 0xc02c5625
	SetExtCtrls        = 0xc0205648
	EnumFrameSizes     = 0xc02c564a
	EnumFrameIntervals = 0xc034564b
	DQEvent            = 0x80885659
	SubscribeEvent     = 0x4020565a
)

// Values of the fields below.
const (
	CapVideoCapture       = 0x00000001
	CapVideoOutput        = 0x00000002
	CapVideoCapturePlanes = 0x00001000
	CapVideoOutputPlanes  = 0x00002000
	CapMetaCapture        = 0x00800000
	CapStreaming          = 0x04000000
	CapMediaController    = 0x20000000
	CapDeviceCaps         = 0x80000000

	BufTypeCapture       = 1
	BufTypeOutput        = 2
	BufTypeCapturePlanes = 9
	MaxPlanes            = 8
	MemoryMmap           = 1
	FieldNone            = 1
	BufFlagError         = 0x40
	RangeDiscrete        = 1
	RangeStepwise        = 3

	// PixFormatMagic in PixFormat.Priv says that the fields after it are filled in.
	PixFormatMagic = 0xfeedcafe

	ColorspaceRec709 = 3
	ColorspaceJPEG   = 7
	ColorspaceSRGB   = 8
	ColorspaceBT2020 = 10
	Encoding601      = 1
	Encoding709      = 2
	EncodingBT2020   = 6
	QuantizeFull     = 1
	QuantizeLimited  = 2

	EventPrivateStart = 0x08000000
	EventSendInitial  = 1
	CIDUserBase       = 0x00980900

	CIDPowerLine  = CIDUserBase + 24
	PowerLine50   = 1
	PowerLine60   = 2
	PowerLineAuto = 3
	// CIDExposurePriority lets a camera lower its rate for a longer exposure.
	CIDExposurePriority = CIDCameraBase + 3
	CIDCameraBase       = 0x009a0900
	CIDPan              = CIDCameraBase + 8
	CIDTilt             = CIDCameraBase + 9
	CIDPrivacy          = CIDCameraBase + 16

	// NextControl in an ID asks for the control after that one.
	NextControl = 0x80000000
	// The types of controls, and their flags.
	ControlInteger     = 1
	ControlBoolean     = 2
	ControlMenu        = 3
	ControlIntegerMenu = 9
	ControlDisabled    = 0x01
	ControlGrabbed     = 0x02
	ControlReadOnly    = 0x04
	ControlInactive    = 0x10
	ControlWriteOnly   = 0x40
)

// A FourCC names a pixel format.
type FourCC uint32

// Pixel formats.
const (
	MJPEG FourCC = 'M' | 'J'<<8 | 'P'<<16 | 'G'<<24
	JPEG  FourCC = 'J' | 'P'<<8 | 'E'<<16 | 'G'<<24
	YUYV  FourCC = 'Y' | 'U'<<8 | 'Y'<<16 | 'V'<<24
	UYVY  FourCC = 'U' | 'Y'<<8 | 'V'<<16 | 'Y'<<24
	NV12  FourCC = 'N' | 'V'<<8 | '1'<<16 | '2'<<24
	I420  FourCC = 'Y' | 'U'<<8 | '1'<<16 | '2'<<24
	// These two have a plane of memory for each plane of the picture.
	NV12M FourCC = 'N' | 'M'<<8 | '1'<<16 | '2'<<24
	I420M FourCC = 'Y' | 'M'<<8 | '1'<<16 | '2'<<24
	Grey  FourCC = 'G' | 'R'<<8 | 'E'<<16 | 'Y'<<24
)

func (f FourCC) String() string {
	switch f {
	case MJPEG:
		return "MJPEG"
	case I420:
		return "I420"
	default:
		return Text([]byte{byte(f), byte(f >> 8), byte(f >> 16), byte(f>>24) & 0x7f})
	}
}

// Text reads a string that ends at a NUL byte.
func Text(field []byte) string {
	text, _, _ := bytes.Cut(field, []byte{0})
	return string(bytes.TrimSpace(text))
}

// Capability is struct v4l2_capability.
type Capability struct {
	Driver                            [16]byte
	Card, BusInfo                     [32]byte
	Version, Capabilities, DeviceCaps uint32
	_                                 [3]uint32
}

// Has reports whether this node, rather than the whole device, has all the capabilities.
func (c *Capability) Has(wanted uint32) bool {
	if c.Capabilities&CapDeviceCaps != 0 {
		return c.DeviceCaps&wanted == wanted
	}
	return c.Capabilities&wanted == wanted
}

// FmtDesc is struct v4l2_fmtdesc.
type FmtDesc struct {
	Index, Type uint32
	_           [36]byte
	PixelFormat FourCC
	_           [4]uint32
}

// FrameSize is struct v4l2_frmsizeenum. A discrete size is Size[0] by Size[1]; a range is
// the least, most and step of the width, then of the height.
type FrameSize struct {
	Index       uint32
	PixelFormat FourCC
	Type        uint32
	Size        [6]uint32
	_           [2]uint32
}

// Fract is struct v4l2_fract: here always seconds for one frame.
type Fract struct{ Numerator, Denominator uint32 }

// Rate returns frames a second, or 0 if the fraction is not set.
func (f Fract) Rate() float64 {
	if f.Numerator == 0 {
		return 0
	}
	return float64(f.Denominator) / float64(f.Numerator)
}

// FrameInterval is struct v4l2_frmivalenum. Interval is one value, or least, most and step.
type FrameInterval struct {
	Index               uint32
	PixelFormat         FourCC
	Width, Height, Type uint32
	Interval            [3]Fract
	_                   [2]uint32
}

// PixFormat is struct v4l2_pix_format.
type PixFormat struct {
	Width, Height                                    uint32
	PixelFormat                                      FourCC
	Field, BytesPerLine, SizeImage, Colorspace, Priv uint32
	_                                                uint32
	Encoding, Quantization                           uint32
	_                                                uint32
}

// Format is struct v4l2_format.
type Format struct {
	Type uint32
	_    [0]uint64
	Pix  PixFormat
	_    [152]byte
}

// PlanesFormat is struct v4l2_format, with a struct v4l2_pix_format_mplane in it.
type PlanesFormat struct {
	Type                   uint32
	_                      [0]uint64
	Width, Height          uint32
	PixelFormat            FourCC
	Field, Colorspace      uint32
	Planes                 [MaxPlanes]PlaneFormat
	PlaneCount             uint8
	_                      uint8
	Encoding, Quantization uint8
	_                      [16]byte
}

// PlaneFormat is struct v4l2_plane_pix_format.
type PlaneFormat struct {
	SizeImage, BytesPerLine uint32
	_                       [6]uint16
}

// StreamParm is struct v4l2_streamparm, for capture and for output.
type StreamParm struct {
	Type         uint32
	_            [2]uint32
	TimePerFrame Fract
	_            [184]byte
}

// RequestBuffers is struct v4l2_requestbuffers.
type RequestBuffers struct {
	Count, Type, Memory uint32
	_                   [2]uint32
}

// Buffer is struct v4l2_buffer.
type Buffer struct {
	Index, Type, BytesUsed, Flags uint32
	_                             uint32
	_                             [4]uint64
	_                             uint32
	Memory, Offset                uint32
	_                             uint32
	Length                        uint32
	_                             [2]uint32
}

// PlanesBuffer is struct v4l2_buffer, as the multi-planar interface has it. Length counts the planes.
type PlanesBuffer struct {
	Index, Type uint32
	_           uint32
	Flags       uint32
	_           [11]uint32
	Memory      uint32
	Planes      *[MaxPlanes]Plane
	Length      uint32
	_           [2]uint32
}

// Plane is struct v4l2_plane.
type Plane struct {
	BytesUsed, Length uint32
	_                 [0]uint64
	Offset            uint32
	_                 uint32
	DataOffset        uint32
	_                 [11]uint32
}

// Control is struct v4l2_control.
type Control struct {
	ID    uint32
	Value int32
}

// ControlInfo is struct v4l2_queryctrl.
type ControlInfo struct {
	ID, Type                uint32
	Name                    [32]byte
	Min, Max, Step, Default int32
	Flags                   uint32
	_                       [2]uint32
}

// MenuItem is struct v4l2_querymenu. In a menu of integers, Name begins with one of 64 bits.
type MenuItem struct {
	ID, Index uint32
	Name      [32]byte
	_         uint32
}

// ExtControls is struct v4l2_ext_controls, for the present values of controls of any class.
type ExtControls struct {
	_        uint32
	Count    uint32
	_        [3]uint32
	Controls *[2]ExtControl
}

// ExtControl is struct v4l2_ext_control.
type ExtControl struct {
	ID    uint32
	_     [2]uint32
	Value int32
	_     uint32
}

// EventSubscription is struct v4l2_event_subscription.
type EventSubscription struct {
	Type, ID, Flags uint32
	_               [5]uint32
}

// Event is struct v4l2_event.
type Event struct {
	Type uint32
	_    [0]uint64
	Data [16]uint32
	_    [64]byte
}
