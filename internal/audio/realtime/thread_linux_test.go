package realtime

import (
	"io"
	"os"
	"slices"
	"syscall"
	"testing"

	"github.com/jfreymuth/pulse/proto"
	"golang.org/x/sys/unix"

	"github.com/virtualcam/virtualcam/internal/audio"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

// A rig is a thread with the server's end of its socket.
type rig struct {
	*Thread
	t      *testing.T
	server *os.File
	chain  *audio.Chain
}

func newRig(t *testing.T, settings audio.Settings) rig {
	ends := Must(syscall.Socketpair(syscall.AF_UNIX, syscall.SOCK_STREAM|syscall.SOCK_CLOEXEC, 0))
	r := rig{t: t, server: os.NewFile(uintptr(ends[0]), "server"), chain: audio.NewChain(1, settings)}
	r.Thread = Must(Start(t.Context(), os.NewFile(uintptr(ends[1]), "client"), r.chain))
	t.Cleanup(func() {
		r.Close()
		r.chain.Close()
		r.server.Close()
	})
	return r
}

func (r rig) send(sound []float32) { Must(r.server.Write(packet(0, stereo(sound, sound)))) }

func (r rig) next() (b Block) {
	r.t.Helper()
	Eventually(r.t, "there is a block", func() bool { return r.Take(&b) })
	return b
}

func pipe(t *testing.T) (*os.File, Outlet) {
	var ends [2]int
	if err := syscall.Pipe2(ends[:], syscall.O_NONBLOCK|syscall.O_CLOEXEC); err != nil {
		t.Fatal(err)
	}
	out := os.NewFile(uintptr(ends[0]), "pipe")
	t.Cleanup(func() { _, _ = out.Close(), syscall.Close(ends[1]) })
	return out, Pipe(ends[1])
}

func TestTheVoiceIsDeliveredWithoutGoAndAMuteHoldsFromTheNextBlock(t *testing.T) {
	out, outlet := pipe(t)
	r, sound := newRig(t, audio.Settings{}), Hiss(8*audio.Block, 0.5, 1)
	r.SetOutlet(outlet, 1)
	pass := func() []float32 {
		r.send(sound)
		raw := make([]byte, 4*len(sound))
		Must(io.ReadFull(out, raw))
		return Samples(raw)
	}
	if got := pass(); !slices.Equal(got[audio.Latency:], sound[:len(sound)-audio.Latency]) {
		t.Error("the sound has changed")
	}
	r.chain.SetLive(audio.Settings{Muted: true})
	if got := pass(); Peak(got[audio.Block:]) != 0 {
		t.Error("it is not muted")
	}
	for i := range 16 {
		if b := r.next(); !b.Delivered || !slices.Equal(b.Heard[:], sound[i%8*audio.Block:][:audio.Block]) || b.Behind != (15-i)*audio.Block {
			t.Errorf("the copy of block %d is wrong: delivered %v, with %d behind it", i, b.Delivered, b.Behind)
		}
	}
}

func TestNoBlockOvertakesOneThatGoHasYetToSend(t *testing.T) {
	_, outlet := pipe(t)
	r, sound := newRig(t, audio.Settings{}), Hiss(audio.Block, 0.5, 1)
	arrived, _ := r.Signals()
	r.send(sound)
	<-arrived
	r.SetOutlet(outlet, 1)
	r.send(sound)
	<-arrived
	if first, second := r.next(), r.next(); first.Delivered || second.Delivered {
		t.Error("the outlet was taken too soon")
	}
	r.SetOutlet(outlet, 1)
	r.send(sound)
	if !r.next().Delivered {
		t.Error("the outlet was refused")
	}
	Eventually(t, "a full pipe is left to Go", func() bool {
		r.send(slices.Repeat(sound, 10))
		var last Block
		for range 10 {
			last = r.next()
		}
		return !last.Delivered
	})
}

func TestTheEndOfARecordingIsSignalled(t *testing.T) {
	for _, end := range []func(*os.File){
		func(server *os.File) { server.Close() },
		func(server *os.File) { Must(server.Write(command(proto.OpRecordStreamKilled))) },
	} {
		r := newRig(t, audio.Settings{})
		end(r.server)
		_, ended := r.Signals()
		<-ended
	}
}

func TestAFloodedThreadGivesItsPriorityUp(t *testing.T) {
	r, sound := newRig(t, audio.Settings{Denoise: 1}), Hiss(20*audio.Block, 0.5, 1)
	r.send(sound[:audio.Block])
	r.next()
	policy := func() uint32 { return Must(unix.SchedGetAttr(r.id(), 0)).Policy }
	if os.Getuid() != 0 {
		t.Skip("only root is sure to get real-time priority")
	}
	Eventually(t, "it has real-time priority", func() bool { return policy() == unix.SCHED_RR })
	flood := slices.Repeat(packet(0, stereo(sound, sound)), 100)
	Eventually(t, "it has ordinary priority", func() bool {
		Must(r.server.Write(flood))
		return policy() == unix.SCHED_NORMAL
	})
}
