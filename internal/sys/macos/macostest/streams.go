package macostest

import (
	"context"
	"errors"
	"image"
	"slices"
	"time"

	"github.com/virtualcam/virtualcam/internal/sys/macos"
)

// Capture is part of macos.System.
func (m *Mac) Capture(uid string, format macos.Format) (macos.Capture, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.Broken != nil {
		return nil, m.Broken
	}
	c := m.camera(uid)
	c.On = format
	return capture{m, c}, nil
}

type capture struct {
	mac    *Mac
	camera *Camera
}

func (c capture) Read(ctx context.Context, use func(macos.Picture)) error {
	select {
	case picture := <-c.camera.Pictures:
		use(picture)
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (c capture) Close() { c.mac.Do(func() { c.camera.On = macos.Format{} }) }

// OpenSink is part of macos.System.
func (m *Mac) OpenSink(device, stream macos.Object, size image.Point) (macos.Sink, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.Broken != nil {
		return nil, m.Broken
	} else if stream-sinks != device-devices {
		return nil, errors.New("OSStatus '!str'")
	}
	c := m.Cameras[device-devices]
	c.Feeding = true
	c.Starts++
	return sink{m, c, size}, nil
}

type sink struct {
	mac    *Mac
	camera *Camera
	size   image.Point
}

// Send pads the rows, as CoreVideo does.
func (s sink) Send(fill func(luma, chroma macos.Plane)) error {
	stride := s.size.X + 24
	pix := make([]byte, stride*s.size.Y*3/2)
	fill(macos.Plane{Pix: pix[:stride*s.size.Y], Stride: stride}, macos.Plane{Pix: pix[stride*s.size.Y:], Stride: stride})
	var picture []byte
	for row := range slices.Chunk(pix, stride) {
		picture = append(picture, row[:s.size.X]...)
	}
	s.mac.Do(func() { s.camera.Received = append(s.camera.Received, picture) })
	return nil
}

// Close takes a moment to show, as it does on a Mac.
func (s sink) Close() {
	time.AfterFunc(50*time.Millisecond, func() { s.mac.Do(func() { s.camera.Feeding = false }) })
}
