package v4l2

import "fmt"

// A Queue is a camera's buffers, through V4L2's single-planar interface or its multi-planar one.
type Queue struct {
	Device
	kind   uint32
	memory [][][]byte // by buffer, and then by plane
}

// NewQueue takes the multi-planar interface only of a device that has no other.
func NewQueue(device Device) *Queue { return &Queue{Device: device, kind: captureType(device)} }

func captureType(device Device) uint32 {
	var capability Capability
	if device.Ioctl(QueryCap, &capability) == nil && !capability.Has(CapVideoCapture) && capability.Has(CapVideoCapturePlanes) {
		return BufTypeCapturePlanes
	}
	return BufTypeCapture
}

// SetFormat returns what the driver will really give, and the bytes from row to row in each plane of memory.
func (q *Queue) SetFormat(format FourCC, width, height uint32) (pix PixFormat, strides []int, err error) {
	if q.kind == BufTypeCapture {
		f := Format{Type: q.kind, Pix: PixFormat{Width: width, Height: height, PixelFormat: format, Field: FieldNone, Priv: PixFormatMagic}}
		err = q.Ioctl(SetFmt, &f)
		if f.Pix.Priv != PixFormatMagic {
			f.Pix.Encoding, f.Pix.Quantization = 0, 0
		}
		return f.Pix, []int{int(f.Pix.BytesPerLine)}, err
	}
	f := PlanesFormat{Type: q.kind, Width: width, Height: height, PixelFormat: format, Field: FieldNone}
	err = q.Ioctl(SetFmt, &f)
	for _, plane := range f.Planes[:min(max(f.PlaneCount, 1), MaxPlanes)] {
		strides = append(strides, int(plane.BytesPerLine))
	}
	return PixFormat{
		Width: f.Width, Height: f.Height, PixelFormat: f.PixelFormat, BytesPerLine: f.Planes[0].BytesPerLine,
		Colorspace: f.Colorspace, Encoding: uint32(f.Encoding), Quantization: uint32(f.Quantization),
	}, strides, err
}

// SetInterval asks for a frame rate.
func (q *Queue) SetInterval(interval Fract) error {
	return q.Ioctl(SetParm, &StreamParm{Type: q.kind, TimePerFrame: interval})
}

// bufferCall makes a request about a buffer. It describes the buffer as multi-planar, whichever it is.
func (q *Queue) bufferCall(request, index uint32) (PlanesBuffer, error) {
	planes := new([MaxPlanes]Plane)
	if q.kind == BufTypeCapturePlanes {
		b := PlanesBuffer{Index: index, Type: q.kind, Memory: MemoryMmap, Planes: planes, Length: MaxPlanes}
		err := q.Ioctl(request, &b)
		b.Length = min(b.Length, MaxPlanes)
		return b, err
	}
	b := Buffer{Index: index, Type: q.kind, Memory: MemoryMmap}
	err := q.Ioctl(request, &b)
	planes[0] = Plane{BytesUsed: b.BytesUsed, Length: b.Length, Offset: b.Offset}
	return PlanesBuffer{Index: b.Index, Flags: b.Flags, Planes: planes, Length: 1}, err
}

// Start maps some buffers, and switches the camera on.
func (q *Queue) Start(count uint32) error {
	request := RequestBuffers{Count: count, Type: q.kind, Memory: MemoryMmap}
	if err := q.Ioctl(ReqBufs, &request); err != nil {
		return fmt.Errorf("request buffers: %w", err)
	}
	q.memory = make([][][]byte, request.Count)
	for index := range request.Count {
		buffer, err := q.bufferCall(QueryBuf, index)
		if err != nil {
			return fmt.Errorf("query a buffer: %w", err)
		}
		for _, plane := range buffer.Planes[:buffer.Length] {
			memory, err := q.Map(plane.Offset, plane.Length)
			if err != nil {
				return fmt.Errorf("map a buffer: %w", err)
			}
			q.memory[index] = append(q.memory[index], memory)
		}
		if err := q.GiveBack(&Filled{index: index}); err != nil {
			return err
		}
	}
	kind := q.kind
	if err := q.Ioctl(StreamOn, &kind); err != nil {
		return fmt.Errorf("start streaming: %w", err)
	}
	return nil
}

// Len returns the number of buffers.
func (q *Queue) Len() int { return len(q.memory) }

// Filled is a buffer that the driver has handed over.
type Filled struct {
	// Planes has the bytes of each plane of memory. It is empty if the driver says that they are damaged.
	Planes [][]byte
	index  uint32
}

// Take fails with EAGAIN while no buffer is filled.
func (q *Queue) Take() (*Filled, error) {
	buffer, err := q.bufferCall(DQBuf, 0)
	if err != nil {
		return nil, fmt.Errorf("take a buffer: %w", err)
	}
	filled := &Filled{index: buffer.Index}
	if buffer.Flags&BufFlagError == 0 && int(buffer.Index) < len(q.memory) {
		for i, memory := range q.memory[buffer.Index] {
			end := min(int(buffer.Planes[i].BytesUsed), len(memory))
			filled.Planes = append(filled.Planes, memory[min(int(buffer.Planes[i].DataOffset), end):end])
		}
	}
	return filled, nil
}

// GiveBack lets the driver fill a buffer again.
func (q *Queue) GiveBack(buffer *Filled) error {
	if _, err := q.bufferCall(QBuf, buffer.index); err != nil {
		return fmt.Errorf("queue a buffer: %w", err)
	}
	return nil
}
