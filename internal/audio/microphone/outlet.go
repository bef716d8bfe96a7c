package microphone

import (
	"encoding/binary"
	"errors"
	"fmt"
	"syscall"
	"time"

	"github.com/virtualcam/virtualcam/internal/audio"
	"github.com/virtualcam/virtualcam/internal/audio/realtime"
	"github.com/virtualcam/virtualcam/platform"
)

const blockTime = audio.Block * time.Second / audio.Rate

type block = [audio.Block]float32

// An outlet takes sound to Virtual Mic. None of its methods waits for the server.
type outlet interface {
	// write takes a block, and the frames that have arrived behind it.
	write(b *block, gathered int)
	// direct is write for the real-time thread.
	direct() realtime.Outlet
	// lag is the time from a block's end to its being heard.
	lag() time.Duration
	// pad stands in for one block that no microphone has given.
	pad()
	// check is called every so often, and fails once the outlet must be opened again.
	check(now time.Time) error
	close()
}

func openOutlet(r route) (outlet, error) {
	if !r.pipeWire {
		return openPipe()
	}
	return openStream(r)
}

// A pipe is the outlet for PulseAudio, which passes on at once whatever is written.
type pipe struct {
	fd    int
	bytes []byte
}

func openPipe() (outlet, error) {
	path, err := platform.MicrophonePipe()
	if err != nil {
		return nil, err
	}
	// It is also open for reading, so that it can be emptied, and never raises SIGPIPE.
	fd, err := syscall.Open(path, syscall.O_RDWR|syscall.O_NONBLOCK|syscall.O_CLOEXEC, 0)
	if err != nil {
		return nil, fmt.Errorf("open %s, which the sound server should have made: %w", path, err)
	}
	p := &pipe{fd, make([]byte, 4*len(block{}))}
	p.empty()
	return p, nil
}

// write relies on a block being under PIPE_BUF: it goes in whole or not at all.
func (p *pipe) write(b *block, _ int) {
	_, _ = binary.Encode(p.bytes, binary.LittleEndian, b[:])
	if _, err := syscall.Write(p.fd, p.bytes); errors.Is(err, syscall.EAGAIN) {
		p.empty()
	}
}

func (p *pipe) direct() realtime.Outlet { return realtime.Pipe(p.fd) }

// pad keeps the listener's clock running.
func (p *pipe) pad() { p.write(&block{}, 0) }

func (p *pipe) lag() time.Duration { return 0 }

func (p *pipe) check(time.Time) error { return nil }

// empty takes back what the server has not read, which the next listener would hear.
func (p *pipe) empty() {
	for n := 1; n > 0; {
		n, _ = syscall.Read(p.fd, p.bytes)
	}
}

func (p *pipe) close() {
	p.empty()
	_ = syscall.Close(p.fd)
}
