package vcam

import (
	"context"
	"sync"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
	"github.com/virtualcam/virtualcam/internal/sys/macos"
)

// macOS says only that a camera extension is running for someone, and to feed it counts. So it is fed only
// once an app has started it. To see whether that app is still there, feeding must stop for a moment, in
// which the app gets the extension's own placeholder. That is done only when the call seems to be over.
const (
	// idlePollInterval is the time between polls for a first reader.
	idlePollInterval = 250 * time.Millisecond
	// stopDelay is how long the end of our own stream may take to show.
	stopDelay = 200 * time.Millisecond
	// While no app records sound, the polls come after firstPollDelay, and then ever less often.
	firstPollDelay, slowestPollInterval = 10 * time.Second, time.Minute
	// repollDelay follows the poll that an app's letting go of the microphone brings, as the camera may go later.
	repollDelay = 3 * time.Second
)

type extension struct {
	system  macos.System
	camera  macos.Extension
	format  Format
	watched latest.Value[bool]
	stop    context.CancelFunc
	tasks   sync.WaitGroup

	mu     sync.Mutex
	sink   macos.Sink // nil unless it is being fed
	failed error
}

func openExtension(system macos.System, name string, format Format) (Output, error) {
	camera, err := macos.FindExtension(system, name)
	if err != nil {
		return nil, err
	}
	ctx, stop := context.WithCancel(context.Background())
	e := &extension{system: system, camera: camera, format: format, watched: latest.New[bool](), stop: stop}
	e.tasks.Go(func() {
		for e.awaitReader(ctx) {
			e.feed()
			e.watched.Put(true)
			e.awaitEnd(ctx)
			e.watched.Put(false)
		}
	})
	return e, nil
}

// awaitReader finds the extension anew whenever the cameras change, since its numbers do when it restarts.
func (e *extension) awaitReader(ctx context.Context) bool {
	for seen, present := "", true; latest.Pause(ctx, idlePollInterval); {
		if now := macos.Stamp(e.system); now != seen {
			camera, err := macos.FindExtension(e.system, e.camera.UID)
			seen, present = now, err == nil
			if present {
				e.camera = camera
			}
		}
		if present && e.camera.Running(e.system) {
			return true
		}
	}
	return false
}

func (e *extension) awaitEnd(ctx context.Context) {
	defer e.stopFeeding()
	var recorders int
	var again time.Time // zero for no second poll
	for last, gap := time.Now(), firstPollDelay; latest.Pause(ctx, time.Second); {
		before := recorders
		recorders = len(macos.Recorders(e.system))
		switch now := time.Now(); {
		case !e.camera.Running(e.system): // not even for us, so it has gone
			return
		case recorders < before:
			again, gap = now.Add(repollDelay), firstPollDelay
		case !again.IsZero() && !now.Before(again):
			again = time.Time{}
		case recorders == 0 && now.Sub(last) >= gap:
			gap = min(2*gap, slowestPollInterval)
		default:
			continue
		}
		last = time.Now()
		if !e.stillRead(ctx) {
			return
		}
	}
}

func (e *extension) stillRead(ctx context.Context) bool {
	e.stopFeeding()
	for end := time.Now().Add(stopDelay); time.Now().Before(end); {
		if !latest.Pause(ctx, 10*time.Millisecond) || !e.camera.Running(e.system) {
			return false
		}
	}
	e.feed()
	return true
}

func (e *extension) feed() {
	sink, err := e.system.OpenSink(e.camera.Object, e.camera.Sink, e.format.Size)
	e.mu.Lock()
	defer e.mu.Unlock()
	e.sink, e.failed = sink, err
}

func (e *extension) stopFeeding() {
	e.mu.Lock()
	sink := e.sink
	e.sink = nil
	e.mu.Unlock()
	if sink != nil {
		sink.Close()
	}
}

func (e *extension) Format() Format       { return e.format }
func (e *extension) Watched() <-chan bool { return e.watched }

func (e *extension) Write(f *frame.Frame) error {
	if err := e.format.check(f); err != nil {
		return err
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.sink == nil {
		return e.failed
	}
	return e.sink.Send(func(luma, chroma macos.Plane) {
		for y := range f.Y.Height {
			copy(luma.Pix[y*luma.Stride:], f.Y.Row(y))
		}
		for y := range f.U.Height {
			pairs, v := chroma.Pix[y*chroma.Stride:], f.V.Row(y)
			for x, u := range f.U.Row(y) {
				pairs[2*x], pairs[2*x+1] = u, v[x]
			}
		}
	})
}

func (e *extension) Close() error {
	e.stop()
	e.tasks.Wait()
	return nil
}
