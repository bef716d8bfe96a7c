package camera

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"time"

	"golang.org/x/sys/unix"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/sys/pipewire"
)

const (
	// KeeperName is the keeper's name among the processes. `pkill virtualcam` does not match it.
	KeeperName = "vcam-keeper"
	// listenerFD is the socket, made by the first daemon, on which daemons connect.
	listenerFD = 3

	// daemonTimeout is how long a daemon may send nothing before the card goes up, as on the loopback device.
	daemonTimeout = 750 * time.Millisecond
	// reopenTime is how long a keeper without a daemon outlasts its last app, which may only be starting its stream anew.
	reopenTime = 2 * time.Second
)

// The keeper takes over here, and so works in any program that has this package, and pays for none of its other
// packages. PipeWire's loop needs a thread of its own, which an init function has.
func init() {
	if os.Args[0] != KeeperName {
		return
	}
	_ = os.WriteFile("/proc/self/comm", []byte(KeeperName), 0)
	// It ends by itself once it is safe to.
	signal.Ignore(unix.SIGTERM, unix.SIGINT, unix.SIGHUP)
	k := keeper{daemon: -1, pool: frame.NewPool(2)}
	if err := k.run(); err != nil {
		k.send(report{Error: err.Error()})
	}
	os.Exit(0)
}

type keeper struct {
	daemon   int // the connection, or -1
	inbox    inbox
	reported report
	pictures pictures

	node    *node // nil until a daemon has named a mode
	remote  int   // the node's connection to PipeWire
	state   nodeState
	offered Mode
	pool    *frame.Pool

	lastLinked time.Time
	cardDue    time.Time
	credit     float64 // the frames that are owed to apps which have asked for a lower rate
}

func (k *keeper) run() error {
	for {
		waiting := []unix.PollFd{{Fd: listenerFD, Events: unix.POLLIN}, {Fd: -1, Events: unix.POLLIN}}
		if k.daemon >= 0 {
			waiting[0].Fd = int32(k.daemon)
		}
		if k.node != nil {
			waiting[1].Fd = int32(k.node.fd())
		}
		if _, err := unix.Poll(waiting, k.timeout()); errors.Is(err, unix.EINTR) {
			continue
		} else if err != nil {
			return err
		}
		if k.state.linked {
			k.lastLinked = time.Now()
		}
		if waiting[1].Revents != 0 {
			if err := k.dispatch(); err != nil {
				return err
			}
		}
		if waiting[0].Revents != 0 {
			if err := k.attend(); err != nil {
				return err
			}
		} else if k.daemon < 0 && !k.state.linked && time.Since(k.lastLinked) >= reopenTime {
			return nil
		}
		k.reconcile()
	}
}

// timeout returns the milliseconds until something is due, or -1.
func (k *keeper) timeout() int {
	var due time.Time
	switch {
	case k.state.streaming:
		due = k.cardDue
	case k.daemon < 0 && !k.state.linked:
		due = k.lastLinked.Add(reopenTime)
	default:
		return -1
	}
	return int(max(time.Until(due)+time.Millisecond-1, 0).Milliseconds())
}

func (k *keeper) dispatch() (err error) {
	before := k.state
	k.state, err = k.node.dispatch()
	if k.state.streaming && !before.streaming {
		k.credit, k.cardDue = 1, time.Now()
		if k.daemon >= 0 {
			k.cardDue = k.cardDue.Add(daemonTimeout)
		}
	}
	return err
}

func (k *keeper) reconcile() {
	if k.node == nil {
		return
	}
	// A call keeps its mode. Pictures of another are fitted to it.
	if k.offered != k.pictures.Mode && !k.state.linked {
		k.offered = k.pictures.Mode
		k.node.offer(k.offered)
	}
	if now := time.Now(); k.state.streaming && !now.Before(k.cardDue) {
		k.show(cardSlot)
		k.cardDue = now.Add(time.Second / time.Duration(k.pictures.FPS))
	}
	switch now := (report{Listed: k.state.listed, Streaming: k.state.streaming}); {
	case now == k.reported || k.daemon < 0:
	case k.reported.Listed:
		k.reported = now
		k.send(now)
	default:
		k.reported = now
		k.send(now, k.remote)
	}
}

// send never waits. A daemon that has let its socket fill up is let go, and connects again.
func (k *keeper) send(r report, fds ...int) {
	if k.daemon < 0 {
		return
	}
	data, control := encode(r, fds...)
	if err := unix.Sendmsg(k.daemon, data, control, nil, unix.MSG_DONTWAIT|unix.MSG_NOSIGNAL); err != nil {
		k.hangUp()
	}
}

func (k *keeper) hangUp() {
	if k.daemon >= 0 {
		_ = unix.Close(k.daemon)
	}
	k.daemon, k.reported, k.cardDue = -1, report{}, time.Now()
}

// attend accepts a daemon, or does what it asks. Only an error that leaves the keeper without a node is returned.
func (k *keeper) attend() error {
	if k.daemon < 0 {
		if conn, _, err := unix.Accept4(listenerFD, unix.SOCK_CLOEXEC); err == nil {
			k.daemon = conn
		}
		return nil
	}
	size, controlSize, _, _, err := unix.Recvmsg(k.daemon, k.inbox.data[:], k.inbox.control[:], unix.MSG_CMSG_CLOEXEC)
	if err == nil {
		err = k.obey(size, controlSize)
	}
	if err != nil {
		k.send(report{Error: err.Error()})
		k.hangUp()
		return nil
	}
	if k.node == nil {
		return k.open()
	}
	return nil
}

func (k *keeper) obey(size, controlSize int) error {
	var r request
	file, err := k.inbox.decode(size, controlSize, &r)
	if file != nil {
		defer file.Close()
	}
	switch {
	case err != nil:
		return err
	case r.Version != version:
		return errors.New("another version of this program holds the camera, until the apps that read it have let go")
	case r.Mode != nil && file != nil:
		next, err := mapPictures(file, *r.Mode, unix.PROT_READ)
		if err == nil {
			k.pictures.replace(next)
		}
		return err
	case k.pictures.memory == nil || r.Slot < 0 || r.Slot >= frameSlots:
		return fmt.Errorf("there is no picture in slot %d", r.Slot)
	}
	k.show(r.Slot)
	k.cardDue = time.Now().Add(daemonTimeout)
	k.send(report{Shown: true})
	return nil
}

func (k *keeper) open() (err error) {
	if k.remote, err = pipewire.Connect(context.Background()); err != nil {
		return err
	}
	k.offered = k.pictures.Mode
	k.node, err = openNode(k.remote, k.offered)
	return err
}

// show brings a picture to the size and the rate that the apps have asked for.
func (k *keeper) show(slot int) {
	if !k.state.streaming {
		return
	}
	if share := k.state.fps / float64(k.pictures.FPS); share > 0 && share < 1 {
		k.credit += share
		if k.credit < 1 {
			return
		}
		k.credit--
	}
	picture, size := k.pictures.slot(slot), k.pictures.Size
	if size == k.state.size {
		k.node.show(picture, size)
		return
	}
	f, err := frame.Raw{Width: size.X, Height: size.Y}.Decode(k.pool, picture)
	if err == nil {
		f, _, err = frame.Fit{Size: k.state.size}.Apply(k.pool, f)
	}
	if err == nil {
		k.node.show(f.Bytes(), f.Size())
		f.Release()
	}
}
