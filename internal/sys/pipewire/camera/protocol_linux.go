package camera

import (
	"encoding/json"
	"errors"
	"fmt"
	"image"
	"io"
	"os"

	"golang.org/x/sys/unix"

	"github.com/virtualcam/virtualcam/frame"
)

// version is that of the messages and the shared memory. After an upgrade, a daemon may meet an older keeper.
const version = 1

// The shared memory has these pictures, each as I420. The daemon writes frames into the first two in turn.
const (
	frameSlots = 2
	cardSlot   = 2
	slots      = 3
)

// maxMessage is the limit on a message, in bytes.
const maxMessage = 1024

// A Mode is the size and the rate of the daemon's pictures.
type Mode struct {
	Size image.Point
	FPS  int
}

// A request goes from the daemon to the keeper. The first has a mode.
type request struct {
	Version int
	// Mode comes with the descriptor of a new shared memory. Without one, the request is to show Slot.
	Mode *Mode `json:",omitempty"`
	Slot int
}

// A report goes from the keeper to the daemon.
type report struct {
	// Shown says that the oldest request to show a slot is done. Such a report says nothing else.
	Shown bool `json:",omitempty"`
	// Listed says that the node exists. The first such report comes with the descriptor of its connection to PipeWire.
	Listed    bool   `json:",omitempty"`
	Streaming bool   `json:",omitempty"`
	Error     string `json:",omitempty"`
}

func pictureBytes(size image.Point) int { return size.X*size.Y + 2*((size.X+1)/2)*((size.Y+1)/2) }

// encode returns a message, and the control message that passes descriptors with it.
func encode(message any, fds ...int) (data, control []byte) {
	data, _ = json.Marshal(message)
	if len(fds) > 0 {
		control = unix.UnixRights(fds...)
	}
	return data, control
}

// An inbox has room for one message and one descriptor.
type inbox struct {
	data    [maxMessage]byte
	control [24]byte
}

// decode reads what has been received into the inbox. It returns the file that came with it, or nil.
func (in *inbox) decode(size, controlSize int, message any) (file *os.File, err error) {
	if controls, _ := unix.ParseSocketControlMessage(in.control[:controlSize]); len(controls) > 0 {
		if fds, _ := unix.ParseUnixRights(&controls[0]); len(fds) > 0 {
			file = os.NewFile(uintptr(fds[0]), "a passed file")
		}
	}
	if size == 0 {
		return file, io.EOF
	}
	return file, json.Unmarshal(in.data[:size], message)
}

// pictures is the shared memory. The zero value has none.
type pictures struct {
	Mode
	memory []byte
}

func mapPictures(file *os.File, mode Mode, protection int) (pictures, error) {
	if err := frame.CheckSize(mode.Size.X, mode.Size.Y); err != nil {
		return pictures{}, err
	}
	size := slots * pictureBytes(mode.Size)
	if info, err := file.Stat(); err != nil || info.Size() < int64(size) || mode.FPS < 1 {
		return pictures{}, errors.Join(fmt.Errorf("the shared memory does not fit the mode %v", mode), err)
	}
	memory, err := unix.Mmap(int(file.Fd()), 0, size, protection, unix.MAP_SHARED)
	return pictures{mode, memory}, err
}

func (p *pictures) slot(number int) []byte {
	size := pictureBytes(p.Size)
	return p.memory[number*size:][:size]
}

// replace frees the memory that there was.
func (p *pictures) replace(next pictures) {
	if p.memory != nil {
		_ = unix.Munmap(p.memory)
	}
	*p = next
}
