package camera

import (
	"encoding/json"
	"errors"
	"image"
	"io"
	"net"

	"golang.org/x/sys/unix"
)

// version is that of the messages. After an upgrade, a daemon may meet an older keeper.
const version = 1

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
	// Mode comes with a file that has the card, as I420.
	Mode *Mode `json:",omitempty"`
	// Show gives a loan back, filled.
	Show *loan `json:",omitempty"`
}

// A report goes from the keeper to the daemon.
type report struct {
	// Listed says that the node exists. The first such report comes with two descriptors: of the node's connection
	// to PipeWire, and of a socket on which loans come. They have their own so that they wake nobody.
	Listed    bool   `json:",omitempty"`
	Streaming bool   `json:",omitempty"`
	Error     string `json:",omitempty"`
}

// A loan is one of the node's buffers, which the daemon fills. So a frame is copied only once on its way to the apps.
// It comes with the descriptor of the buffer's file.
type loan struct {
	Generation, Index int
	Agreed            agreement
}

// sendTo passes descriptors with a message. It never waits.
func sendTo(socket int, message any, fds ...int) error {
	var control []byte
	if len(fds) > 0 {
		control = unix.UnixRights(fds...)
	}
	data, _ := json.Marshal(message)
	return unix.Sendmsg(socket, data, control, nil, unix.MSG_DONTWAIT|unix.MSG_NOSIGNAL)
}

func send(conn *net.UnixConn, message any, fds ...int) error {
	raw, err := conn.SyscallConn()
	if err != nil {
		return err
	}
	closed := raw.Control(func(socket uintptr) { err = sendTo(int(socket), message, fds...) })
	return errors.Join(err, closed)
}

// An inbox has room for one message and two descriptors.
type inbox struct {
	data    [maxMessage]byte
	control [24]byte
}

// decode reads what has been received into the inbox. The caller closes the descriptors that came with it.
func (in *inbox) decode(size, controlSize int, message any) (fds []int, err error) {
	if controls, _ := unix.ParseSocketControlMessage(in.control[:controlSize]); len(controls) > 0 {
		fds, _ = unix.ParseUnixRights(&controls[0])
	}
	if size == 0 {
		return fds, io.EOF
	}
	return fds, json.Unmarshal(in.data[:size], message)
}

func (in *inbox) receive(conn *net.UnixConn, message any) (fds []int, err error) {
	size, controlSize, _, _, err := conn.ReadMsgUnix(in.data[:], in.control[:])
	if err != nil {
		return nil, err
	}
	return in.decode(size, controlSize, message)
}

func closeAll(fds []int) {
	for _, fd := range fds {
		_ = unix.Close(fd)
	}
}
