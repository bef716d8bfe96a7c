package camera

import (
	"encoding/json"
	"image"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/virtualcam/virtualcam/frame"
)

// lend sends a message twice, as the keeper would, with a file of the size, and returns what the daemon makes of it.
func lend(t *testing.T, message []byte, size int) (loan, []byte, error) {
	t.Helper()
	pair, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_SEQPACKET|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		t.Fatal(err)
	}
	b := buffers{socket: pair[0]}
	t.Cleanup(b.close)
	file, err := unix.MemfdCreate("buffer", unix.MFD_CLOEXEC)
	defer closeAll([]int{pair[1], file})
	if err != nil || unix.Ftruncate(file, int64(size)) != nil {
		t.Fatal("the buffer's file cannot be made:", err)
	}
	for range 2 {
		if err := unix.Sendmsg(pair[1], message, unix.UnixRights(file), nil, unix.MSG_DONTWAIT); err != nil {
			t.Skip("the socket takes no such message:", err)
		}
	}
	return b.next()
}

func TestABufferMustFitItsFile(t *testing.T) {
	sent := loan{Generation: 1, Index: 3, Agreed: agreement{Format: yuy2, Size: image.Pt(8, 4)}}
	message, _ := json.Marshal(sent)
	if got, memory, err := lend(t, message, 64); got != sent || len(memory) != 64 || err != nil {
		t.Errorf("a buffer that fits comes as %+v, with %d bytes: %v", got, len(memory), err)
	}
	if _, memory, err := lend(t, message, 63); memory != nil || err == nil {
		t.Error("a buffer that is longer than its file is taken")
	}
}

// Whatever buffer the daemon takes, it can paint. A write past the file's end would kill it.
func FuzzLoans(f *testing.F) {
	f.Add([]byte(`{"Generation":1,"Index":0,"Agreed":{"Format":2,"Size":{"X":31,"Y":17}}}`), uint16(4096))
	f.Add([]byte(`{"Index":-1,"Agreed":{"Format":12,"Size":{"X":64,"Y":64}}}`), uint16(4096))
	f.Add([]byte(`{"Agreed":{"Format":99,"Size":{"X":4294967298,"Y":-2}}}`), uint16(0))
	f.Fuzz(func(t *testing.T, message []byte, size uint16) {
		l, memory, err := lend(t, message, int(size))
		if memory == nil {
			return
		}
		if err != nil || len(memory) > int(size) {
			t.Fatalf("%+v has %d bytes in a file of %d: %v", l, len(memory), size, err)
		}
		new(painter).paint(memory, l.Agreed, frame.New(16, 16))
	})
}
