// Package playback plays a media file: its pictures for the engine, and its sound for Virtual Mic.
//
// Each has a decoder of its own, and both are given out by one clock.
package playback

import (
	"context"
	"errors"
	"fmt"
	"image"
	"sync"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
)

// Options say how to play a file.
type Options struct {
	// The picture is shrunk until it just covers Size or, with Contain, fits into it.
	Size    image.Point
	Contain bool
	FPS     int
	Loop    bool
	Paused  bool
	From    time.Duration
}

// A Status is a player at one moment.
type Status struct {
	Position, Duration time.Duration // Duration is 0 while it is unknown
	Picture, Sound     bool          // what the file has
	Still              bool          // it is one picture, which has no end
	Loop, Paused       bool
	Waiting            bool  // for someone to watch or listen
	Ended              bool  // never while it is paused
	Err                error // why it has broken off
}

// A Player is safe for concurrent use.
type Player struct {
	// Changed gets a value when the status has changed, and once a second for its position.
	Changed latest.Signal

	medium   medium
	options  Options
	pool     *frame.Pool
	wake     latest.Signal // wakes the scheduler
	frameDue latest.Signal // there is another current picture
	primed   chan struct{} // closed once it could play, or has failed
	cancel   context.CancelFunc
	done     chan struct{}

	mu      sync.Mutex
	status  Status
	seeking bool // to the status's position
	clock   clock
	sound   *soundBuffer

	showing sync.Mutex // apart, since the sound must not wait for a picture to be copied
	current *frame.Frame

	head soundReadHead // belongs to the caller of Mix
}

// Open returns a player once the first of the picture and the sound has been decoded. It waits for
// an audience. The context bounds the opening.
func Open(ctx context.Context, path string, o Options) (*Player, error) {
	// Besides those in the queue: one at each end of it, the current one, and one to repeat.
	pool := frame.NewPool(queueLength(o.FPS) + 5)
	m, err := load(ctx, path, pool, o)
	var p *Player
	if err == nil {
		p, err = start(ctx, m, pool, o)
	}
	if err != nil {
		return nil, fmt.Errorf("%q cannot be played: %w", path, err)
	}
	return p, nil
}

func start(ctx context.Context, m medium, pool *frame.Pool, o Options) (*Player, error) {
	p := &Player{
		Changed: latest.NewSignal(), wake: latest.NewSignal(), frameDue: latest.NewSignal(),
		medium: m, options: o, pool: pool, primed: make(chan struct{}), done: make(chan struct{}), current: m.still,
		status: Status{Duration: m.duration, Picture: m.pictures != nil || m.still != nil, Sound: m.sound != nil, Still: m.still != nil},
	}
	if p.status.Still {
		p.cancel = func() {}
		close(p.done)
		return p, nil
	}
	p.status.Loop, p.status.Paused, p.status.Waiting = o.Loop, o.Paused, true
	if err := p.Seek(o.From); err != nil {
		return nil, err
	}
	running, cancel := context.WithCancel(context.WithoutCancel(ctx))
	p.cancel = cancel
	go (&scheduler{Player: p}).run(running)
	select {
	case <-p.primed:
	case <-ctx.Done():
	}
	err := errors.Join(p.Status().Err, ctx.Err())
	p.showing.Lock()
	if err == nil && p.status.Picture && p.current == nil {
		err = errors.New("it has no picture that can be decoded there")
	}
	p.showing.Unlock()
	if err != nil {
		p.Close()
		return nil, err
	}
	return p, nil
}

// Status returns the status.
func (p *Player) Status() Status {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.status
}

func (p *Player) steer(change func(*Status)) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if before := p.status; !before.Still {
		change(&p.status)
		if p.status != before || p.seeking {
			p.wake.Notify()
		}
	}
}

// SetPaused pauses it, or lets it go on.
func (p *Player) SetPaused(paused bool) { p.steer(func(s *Status) { s.Paused = paused }) }

// SetLoop says whether it begins again at the end.
func (p *Player) SetLoop(loop bool) { p.steer(func(s *Status) { s.Loop = loop }) }

// SetWatched says whether anyone watches or listens. Without that it stands still, and costs nothing.
func (p *Player) SetWatched(there bool) { p.steer(func(s *Status) { s.Waiting = !there }) }

// lastMoment is how far before its end a paused file stops, so that there is a picture to show.
const lastMoment = 250 * time.Millisecond

// Seek goes to a place in the file.
func (p *Player) Seek(to time.Duration) error {
	switch s := p.Status(); {
	case s.Still:
		return errors.New("a picture has no place to seek to")
	case s.Duration > 0 && to > s.Duration+time.Millisecond: // clients are told it to the millisecond
		return fmt.Errorf("it is only %.1f seconds long", s.Duration.Seconds())
	case s.Paused && s.Duration > 0:
		to = min(to, s.Duration-lastMoment)
	}
	p.steer(func(s *Status) { s.Position, p.seeking = max(to, 0), true })
	return nil
}

// Read waits for the next picture, and returns a copy from a pool. While there is no new one it repeats
// the last, at the usual rate. It is for one goroutine at a time, and for a file that has a picture.
func (p *Player) Read(ctx context.Context, pool *frame.Pool) (*frame.Frame, error) {
	timeout := span(1, p.options.FPS)
	p.mu.Lock()
	if p.clock.running() {
		timeout *= 2
	}
	p.mu.Unlock()
	select {
	case <-p.frameDue:
	case <-time.After(timeout):
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	p.showing.Lock()
	defer p.showing.Unlock()
	if p.current == nil {
		return nil, errors.New("the file is closed")
	}
	size := p.current.Size()
	return frame.Raw{Width: size.X, Height: size.Y}.Decode(pool, p.current.Bytes())
}

func (p *Player) show(f *frame.Frame) {
	p.showing.Lock()
	defer p.showing.Unlock()
	p.current.Release()
	p.current = f
	p.frameDue.Notify()
}

// Close returns once no process is left. Mix may still be called.
func (p *Player) Close() {
	p.cancel()
	<-p.done
	p.show(nil)
}
