package camera

import (
	"context"
	"errors"
	"net"
	"os"
	"os/signal"
	"runtime"
	"slices"
	"time"

	"golang.org/x/sys/unix"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
	"github.com/virtualcam/virtualcam/internal/sys/pipewire"
)

const (
	// KeeperName is the keeper's name among the processes. `pkill virtualcam` does not match it.
	KeeperName = "vcam-keeper"
	// listenerFD is the socket, made by the first daemon, on which daemons connect.
	listenerFD = 3
	// loansAtOnce lets a frame follow another before the keeper has answered.
	loansAtOnce = 2

	// daemonTimeout is how long a daemon may send nothing before the card goes up, as on the loopback device.
	daemonTimeout = 750 * time.Millisecond
	// reopenTime is how long a keeper without a daemon outlasts its last app, which may only be starting its stream anew.
	reopenTime = 2 * time.Second
)

// The keeper takes over here, and so works in any program that has this package, and pays for none of its other packages.
func init() {
	if os.Args[0] != KeeperName {
		return
	}
	_ = os.WriteFile("/proc/self/comm", []byte(KeeperName), 0)
	// It ends by itself once it is safe to.
	signal.Ignore(unix.SIGTERM, unix.SIGINT, unix.SIGHUP)
	runtime.GOMAXPROCS(1)
	// An init function is tied to its thread, which would have to be woken for each frame.
	go func() {
		k := keeper{nodeReady: latest.NewSignal(), failed: latest.New[error]()}
		if err := k.run(); err != nil {
			k.send(report{Error: err.Error()})
		}
		os.Exit(0)
	}()
	select {}
}

// A keeper's goroutines all end with its process.
type keeper struct {
	daemon *daemon // nil while there is none
	mode   Mode
	card   *frame.Frame

	node      *node // nil until a daemon has named a mode
	nodeReady latest.Signal
	failed    latest.Value[error]
	remote    int // the node's connection to PipeWire
	state     nodeState
	offered   Mode
	loans     []reservation
	painter   painter

	lastLinked time.Time
	cardDue    time.Time
}

// A reservation is a buffer that is kept for the daemon.
type reservation struct {
	loan
	fd   int
	sent bool // to this daemon
}

// A daemon is the keeper's end of a connection.
type daemon struct {
	conn     *net.UnixConn
	loans    [2]int // a pair of sockets: ours, and the daemon's
	reported report
}

// An event is a daemon's request, or the end of its connection.
type event struct {
	conn *net.UnixConn
	request
	fds []int
	err error
}

// serve passes on what one daemon after another says.
func serve(listener *net.UnixListener, events chan<- event) error {
	for in := new(inbox); ; {
		conn, err := listener.AcceptUnix()
		if err != nil {
			return err
		}
		for err == nil {
			e := event{conn: conn}
			e.fds, e.err = in.receive(conn, &e.request)
			events <- e
			err = e.err
		}
	}
}

func (k *keeper) run() error {
	listener, err := net.FileListener(os.NewFile(listenerFD, "the keeper's socket"))
	if err != nil {
		return err
	}
	events := make(chan event)
	go func() { k.failed.Put(serve(listener.(*net.UnixListener), events)) }()
	// The daemon that has started the keeper is about to name its mode.
	timer := time.NewTimer(time.Minute)
	for err == nil {
		select {
		case e := <-events:
			err = k.attend(e)
		case <-k.nodeReady:
			err = k.dispatch()
		case err = <-k.failed:
		case <-timer.C:
		}
		if err == nil && k.node != nil {
			k.reconcile()
		}
		switch {
		case k.state.streaming:
			timer.Reset(time.Until(k.cardDue))
		case k.daemon != nil || k.state.linked:
			timer.Stop()
		case time.Since(k.lastLinked) >= reopenTime:
			return err
		default:
			timer.Reset(reopenTime - time.Since(k.lastLinked))
		}
	}
	return err
}

func (k *keeper) dispatch() (err error) {
	before := k.state
	k.state, err = k.node.dispatch()
	if before.linked {
		k.lastLinked = time.Now()
	}
	if k.state.generation != before.generation {
		k.loans = nil
	}
	if k.state.streaming && !before.streaming {
		k.cardDue = time.Now()
		if k.daemon != nil {
			k.cardDue = k.cardDue.Add(daemonTimeout)
		}
	}
	return err
}

func (k *keeper) reconcile() {
	// A call keeps its mode. Pictures of another are fitted to it.
	if k.offered != k.mode && !k.state.linked {
		k.offered = k.mode
		k.node.offer(k.offered)
	}
	if now := time.Now(); k.state.streaming && !now.Before(k.cardDue) {
		k.showCard()
		k.cardDue = now.Add(time.Second / time.Duration(k.mode.FPS))
	}
	if k.daemon == nil {
		return
	}
	// The loans go first, so that the daemon has a buffer for its first frame.
	k.lend()
	d, now := k.daemon, report{Listed: k.state.listed, Streaming: k.state.streaming}
	if before := d.reported; now != before {
		d.reported = now
		if before.Listed {
			k.send(now)
		} else {
			k.send(now, k.remote, d.loans[1])
		}
	}
}

func (k *keeper) showCard() {
	if !k.painter.due(k.state.agreed) {
		return
	}
	if l, memory, _, ok := k.node.lend(k.state); ok {
		k.painter.paint(memory, l.Agreed, k.card)
		k.node.show(l)
	}
}

func (k *keeper) lend() {
	for k.state.streaming && len(k.loans) < loansAtOnce {
		l, _, fd, ok := k.node.lend(k.state)
		if !ok {
			break
		}
		k.loans = append(k.loans, reservation{loan: l, fd: fd})
	}
	for i, o := range k.loans {
		k.loans[i].sent = o.sent || sendTo(k.daemon.loans[0], o.loan, o.fd) == nil
	}
}

// show ignores a loan that has ended with its generation. One that comes back after the apps have stopped is lent again.
func (k *keeper) show(l loan) {
	i := slices.IndexFunc(k.loans, func(o reservation) bool { return o.loan == l })
	switch {
	case i < 0:
	case k.state.streaming:
		k.loans = slices.Delete(k.loans, i, i+1)
		k.node.show(l)
		k.cardDue = time.Now().Add(daemonTimeout)
	default:
		k.loans[i].sent = false
	}
}

// send lets a daemon go that has let its socket fill up. That one connects again.
func (k *keeper) send(r report, fds ...int) {
	if k.daemon != nil && send(k.daemon.conn, r, fds...) != nil {
		_ = k.daemon.conn.Close()
	}
}

func (k *keeper) hangUp() {
	closeAll(k.daemon.loans[:])
	k.daemon, k.cardDue = nil, time.Now()
	for i := range k.loans {
		k.loans[i].sent = false
	}
}

// attend does what a daemon asks. Only an error that leaves the keeper without a node is returned.
func (k *keeper) attend(e event) error {
	defer closeAll(e.fds)
	if e.err != nil {
		_ = e.conn.Close()
		if k.daemon != nil {
			k.hangUp()
		}
		return nil
	}
	if err := k.obey(e); err != nil {
		_, _ = send(e.conn, report{Error: err.Error()}), e.conn.Close()
	} else if k.node == nil && k.card != nil {
		return k.open()
	}
	return nil
}

func (k *keeper) obey(e event) error {
	if e.Version != version {
		return errors.New("another version of this program holds the camera, until the apps that read it have let go")
	}
	if k.daemon == nil {
		loans, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_SEQPACKET|unix.SOCK_CLOEXEC, 0)
		if err != nil {
			return os.NewSyscallError("socketpair", err)
		}
		k.daemon = &daemon{conn: e.conn, loans: loans}
	}
	if e.Show != nil {
		k.show(*e.Show)
	} else if e.Mode != nil {
		return k.setMode(*e.Mode, e.fds)
	}
	return nil
}

func (k *keeper) setMode(mode Mode, fds []int) error {
	if err := frame.CheckSize(mode.Size.X, mode.Size.Y); err != nil {
		return err
	} else if mode.FPS < 1 || len(fds) != 1 {
		return errors.New("the mode has no rate, or no card")
	}
	card := frame.New(mode.Size.X, mode.Size.Y)
	if size, err := unix.Pread(fds[0], card.Bytes(), 0); err != nil || size != len(card.Bytes()) {
		return errors.Join(errors.New("the card is cut short"), err)
	}
	k.mode, k.card, k.painter.fps = mode, card, mode.FPS
	return nil
}

func (k *keeper) open() (err error) {
	if k.remote, err = pipewire.Connect(context.Background()); err != nil {
		return err
	}
	k.offered = k.mode
	if k.node, err = openNode(k.remote, k.offered); err != nil {
		return err
	}
	go func() { k.failed.Put(k.node.watch(k.nodeReady.Notify)) }()
	return nil
}
