package camera

import (
	"errors"
	"fmt"
	"os"
	"slices"

	"golang.org/x/sys/unix"
)

// buffers are the daemon's view of the node's buffers.
type buffers struct {
	socket int // on which loans come, or -1
	inbox  inbox

	generation int
	mapped     map[int][]byte // by index
	loans      []loan         // oldest first
}

// next returns the oldest loan and its memory, or no memory if there is none.
func (b *buffers) next() (l loan, memory []byte, err error) {
	for b.socket >= 0 && err == nil {
		size, controlSize, _, _, empty := unix.Recvmsg(b.socket, b.inbox.data[:], b.inbox.control[:], unix.MSG_DONTWAIT|unix.MSG_CMSG_CLOEXEC)
		if empty != nil || size == 0 {
			break
		}
		var fds []int
		if fds, err = b.inbox.decode(size, controlSize, &l); err == nil {
			err = b.add(l, fds)
		}
		closeAll(fds)
	}
	if err != nil || len(b.loans) == 0 {
		return loan{}, nil, err
	}
	return b.loans[0], b.mapped[b.loans[0].Index], nil
}

// used ends the loan that next has returned.
func (b *buffers) used() { b.loans = slices.Delete(b.loans, 0, 1) }

func (b *buffers) add(l loan, fds []int) error {
	if l.Generation != b.generation || b.mapped == nil {
		b.unmap()
		b.generation, b.mapped = l.Generation, map[int][]byte{}
	}
	size := l.Agreed.bytes()
	if known := b.mapped[l.Index]; known == nil {
		var file unix.Stat_t
		if len(fds) != 1 || unix.Fstat(fds[0], &file) != nil || size == 0 || file.Size < int64(size) {
			return fmt.Errorf("the buffer %+v does not fit its file", l)
		}
		memory, err := unix.Mmap(fds[0], 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
		if err != nil {
			return os.NewSyscallError("mmap", err)
		}
		b.mapped[l.Index] = memory
	} else if len(known) != size {
		return errors.New("a buffer has changed its size")
	}
	b.loans = append(b.loans, l)
	return nil
}

func (b *buffers) unmap() {
	for _, memory := range b.mapped {
		_ = unix.Munmap(memory)
	}
	b.mapped, b.loans = nil, nil
}

func (b *buffers) close() {
	b.unmap()
	if b.socket >= 0 {
		_ = unix.Close(b.socket)
	}
	b.socket = -1
}
