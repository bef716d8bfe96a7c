package webcam

import (
	"bytes"
	"encoding/binary"
	"io"
	"slices"
	"sync"
	"syscall"
	"time"
)

// A header begins each message of USB/IP, as the kernel's Documentation/usb/usbip_protocol.rst has it.
type header struct {
	Command, Sequence, _, In, Endpoint uint32
	// Value is a request's flags, the request that is to be unlinked, or an answer's status.
	Value  int32
	Length uint32
	_      [3]uint32
	Setup  [8]byte
}

const submit, unlink, submitted, unlinked = 1, 2, 3, 4

// A link serves one plugging.
type link struct {
	camera *Camera
	cable  io.ReadWriter

	mu      sync.Mutex
	waiting []header // the driver's requests for pictures
	unsent  []byte   // the rest of a frame
	parity  byte
}

func (l *link) serve() {
	var clock sync.WaitGroup
	defer clock.Wait()
	unplugged := make(chan struct{})
	defer close(unplugged)
	clock.Go(func() {
		for ticks := time.Tick(time.Second / time.Duration(l.camera.FPS)); ; {
			select {
			case <-unplugged:
				return
			case <-ticks:
				l.expose()
			}
		}
	})
	for {
		var request header
		if binary.Read(l.cable, binary.BigEndian, &request) != nil {
			return
		}
		var sent []byte
		if request.Command == submit && request.In == 0 {
			sent = make([]byte, request.Length)
			_, _ = io.ReadFull(l.cable, sent)
		}
		l.handle(request, sent)
	}
}

func (l *link) handle(request header, sent []byte) {
	l.mu.Lock()
	defer l.mu.Unlock()
	switch {
	case request.Command == unlink:
		answer := header{Command: unlinked, Sequence: request.Sequence}
		if i := slices.IndexFunc(l.waiting, func(h header) bool { return h.Sequence == uint32(request.Value) }); i >= 0 {
			l.waiting, answer.Value = slices.Delete(l.waiting, i, i+1), -int32(syscall.ECONNRESET)
		}
		l.send(answer, nil)
	case request.Endpoint != 0:
		l.waiting = append(l.waiting, request)
		l.flush()
	default:
		answer := header{Command: submitted, Sequence: request.Sequence, Length: request.Length}
		data, known := l.camera.control(request.Setup, sent)
		data = data[:min(len(data), int(request.Length))]
		if !known {
			answer.Value, answer.Length = -int32(syscall.EPIPE), 0
		} else if request.In != 0 {
			answer.Length = uint32(len(data))
		}
		l.send(answer, data)
		if !l.camera.On() {
			l.unsent = nil
		}
	}
}

// expose takes the next frame, unless the last is still on its way.
func (l *link) expose() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.camera.mu.Lock()
	if l.camera.on && len(l.unsent) == 0 {
		l.unsent, l.parity = l.camera.picture, l.parity^1
	}
	l.camera.mu.Unlock()
	l.flush()
}

// flush answers each waiting request with one of UVC's payloads: two bytes of header, then a piece of the frame.
func (l *link) flush() {
	const endOfFrame, endOfHeader = 0x02, 0x80
	for len(l.unsent) > 0 && len(l.waiting) > 0 {
		size := min(len(l.unsent), payloadSize-2)
		payload := append([]byte{2, endOfHeader | l.parity}, l.unsent[:size]...)
		l.unsent = l.unsent[size:]
		if len(l.unsent) == 0 {
			payload[1] |= endOfFrame
		}
		l.send(header{Command: submitted, Sequence: l.waiting[0].Sequence, Length: uint32(len(payload))}, payload)
		l.waiting = l.waiting[1:]
	}
}

// send leaves a pulled cable for serve to find.
func (l *link) send(h header, data []byte) {
	var message bytes.Buffer
	_ = binary.Write(&message, binary.BigEndian, h)
	_, _ = l.cable.Write(append(message.Bytes(), data...))
}
