// Package realtime takes a microphone's sound from the sound server, through the chain and on to Virtual Mic, on a thread
// with real-time priority.
//
// The thread runs only C. In Go it would have to wait for the scheduler and the garbage collector, which run at ordinary
// priority. Go gets a copy of each block afterwards.
package realtime

/*
#cgo LDFLAGS: -lm -pthread
#include "thread.h"
*/
import "C"

import (
	"context"
	"errors"
	"fmt"
	"os"
	"sync"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/virtualcam/virtualcam/internal/audio"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
	"github.com/virtualcam/virtualcam/internal/sys/priority"
)

// A Block is 10 ms of mono sound.
type Block struct {
	Heard     [audio.Block]float32 // as the microphone gave it, whether muted or not
	Voice     [audio.Block]float32 // as the chain left it
	Ended     time.Time            // when the last of Heard was spoken
	Behind    int                  // samples that have arrived after it
	Delivered bool                 // The thread has written Voice to the outlet.
}

// An Outlet is where the thread writes the voice. The zero value is nowhere.
type Outlet struct{ native C.struct_outlet }

// Pipe returns an outlet that writes floats to a descriptor, which must not block. Once that is full, the outlet is dropped.
func Pipe(descriptor int) Outlet {
	return Outlet{C.struct_outlet{is_pipe: true, pipe: C.int(descriptor)}}
}

// Callback returns an outlet that calls a function of the type `void (void *state, const float *block, uint32_t behind)`.
func Callback(function, state unsafe.Pointer) Outlet {
	return Outlet{C.struct_outlet{write: (*[0]byte)(function), state: state}}
}

// A Thread belongs to one goroutine.
type Thread struct {
	native  *C.struct_thread
	taken   C.struct_block
	arrived latest.Signal
	ended   chan struct{}
	cancel  context.CancelFunc
	tasks   sync.WaitGroup
}

// Start reads from the socket that soundserver.Record has returned. It takes the socket over, even if it fails.
func Start(ctx context.Context, socket *os.File, chain *audio.Chain) (*Thread, error) {
	defer socket.Close()
	news, teller, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer teller.Close()
	t := &Thread{arrived: latest.NewSignal(), ended: make(chan struct{})}
	input, inputErr := duplicate(socket, true)
	output, outputErr := duplicate(teller, false)
	if err = errors.Join(inputErr, outputErr); err == nil {
		t.native, err = C.thread_start(C.int(input), C.int(output), callbackOf(chain))
	}
	if t.native == nil {
		_, _, _ = syscall.Close(input), syscall.Close(output), news.Close()
		return nil, fmt.Errorf("start the voice's thread: %w", err)
	}
	ctx, t.cancel = context.WithCancel(ctx)
	t.tasks.Go(func() { t.follow(ctx, news) })
	return t, nil
}

// duplicate returns a descriptor that Go's poller does not watch, or -1.
func duplicate(file *os.File, blocking bool) (int, error) {
	descriptor, err := unix.FcntlInt(file.Fd(), unix.F_DUPFD_CLOEXEC, 0)
	if err != nil {
		return -1, err
	}
	return descriptor, syscall.SetNonblock(descriptor, !blocking)
}

func callbackOf(chain *audio.Chain) C.struct_chain_callback {
	function, state := chain.Callback()
	return C.struct_chain_callback{process: (*[0]byte)(function), state: state}
}

// follow asks for priority only once there is sound, since RealtimeKit turns a user away who asks too often.
func (t *Thread) follow(ctx context.Context, news *os.File) {
	defer close(t.ended)
	defer news.Close()
	var raising sync.WaitGroup
	defer raising.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	for buffer, first := make([]byte, 64), true; ; first = false {
		if _, err := news.Read(buffer); err != nil {
			return
		}
		t.arrived.Notify()
		if first {
			raising.Go(func() { _ = priority.Raise(ctx, t.id()) }) // The voice works without, too.
		}
	}
}

// id returns the kernel's number for a thread that has given a block.
func (t *Thread) id() int { return int(C.thread_id(t.native)) }

// Signals returns a channel that has a value when there are blocks to take, and one that is closed when the source or the server has gone.
func (t *Thread) Signals() (arrived, ended <-chan struct{}) { return t.arrived, t.ended }

// SetChain replaces the chain. Once it returns, the old one is no longer in use.
func (t *Thread) SetChain(chain *audio.Chain) { C.thread_set_chain(t.native, callbackOf(chain)) }

// SetOutlet has the thread write the voice to an outlet, and signal only once so many blocks wait. When it returns, the old outlet is
// no longer in use. So that no block overtakes another, the new one is refused while an undelivered block waits: call it again after taking that.
func (t *Thread) SetOutlet(o Outlet, batch int) {
	C.thread_set_outlet(t.native, o.native, C.int(batch))
}

// Take fills in the oldest block, if there is one.
func (t *Thread) Take(b *Block) bool {
	if !C.thread_take(t.native, &t.taken) {
		return false
	}
	for i := range b.Voice {
		b.Heard[i], b.Voice[i] = float32(t.taken.heard[i]), float32(t.taken.voice[i])
	}
	b.Ended, b.Behind, b.Delivered = time.Now().Add(-time.Duration(t.taken.ended)), int(t.taken.behind), bool(t.taken.delivered)
	return true
}

// Close lets go of the source, and ends the thread.
func (t *Thread) Close() {
	t.cancel()
	C.thread_stop(t.native)
	t.tasks.Wait()
	C.thread_free(t.native)
}
