package history

import (
	"slices"
	"sync"
	"time"

	"golang.org/x/sys/unix"
)

const (
	// Checkpoint is how often a session that goes on is written.
	Checkpoint = time.Minute
	pruneEvery = 6 * time.Hour
	// clockSettleTime is how long a machine that has booted with a wrong clock gets to correct it.
	clockSettleTime = 30 * time.Minute
	// maxUnsaved bounds what waits in memory for a disk that is full.
	maxUnsaved = 1000
)

// A Recorder keeps a File up to date. It is safe for concurrent use.
type Recorder struct {
	File

	// mu is never held over the disk, so that a slow one holds up no light.
	mu      sync.Mutex
	noted   time.Time
	open    []Session
	unsaved []Session
	since   time.Time // nothing earlier is recorded: it was erased, or the history was off
	off     bool

	disk           sync.Mutex
	clockUntrusted bool      // by the clock at the start, the whole history is too old
	boot           time.Time // by the earliest that the wall clock has put it
	saved          time.Time
	pruned         time.Time
	days           int
	err            error // of pruning, as for a file of a later version, which is then left alone
}

// Note takes the sessions that go on and those that have just ended, and reports whether it is time to Save.
func (r *Recorder) Note(now time.Time, sessions []Session, enabled bool) (due bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.off && enabled {
		r.since = now
	}
	before := r.open
	r.open, r.off, r.noted = nil, !enabled, now
	for _, s := range sessions {
		if s.Start.Before(r.since) {
			s.Start = r.since
		}
		switch {
		case s.End.Before(s.Start):
		case !enabled:
			if slices.ContainsFunc(before, func(o Session) bool { return o.key() == s.key() }) {
				r.unsaved = append(r.unsaved, s) // up to the moment of switching off
			}
		case s.Open:
			r.open = append(r.open, s)
		default:
			r.unsaved = append(r.unsaved, s)
		}
	}
	return len(r.unsaved) > 0 || len(r.open) > len(before) || len(r.open) > 0 && now.Sub(r.saved) >= Checkpoint
}

// Save writes what has been noted, and drops what is older than some days.
func (r *Recorder) Save(now time.Time, days int) error {
	r.disk.Lock()
	defer r.disk.Unlock()
	r.dropOld(now, days)
	r.mu.Lock()
	ended, all := r.unsaved, slices.Concat(r.unsaved, r.open)
	r.unsaved, r.saved = nil, now
	r.mu.Unlock()
	err := r.err
	if err == nil && len(all) > 0 {
		err = r.add(all)
	}
	if err != nil {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.unsaved = append(ended[max(len(ended)-maxUnsaved, 0):], r.unsaved...)
	}
	return err
}

func (r *Recorder) dropOld(now time.Time, days int) {
	first := r.boot.IsZero()
	today := r.trust(now)
	limit := today.AddDate(0, 0, -days)
	if first && uptime() < clockSettleTime {
		stored, _ := r.File.Read() // if that fails, so does pruning
		r.clockUntrusted = len(stored) > 0 && !slices.ContainsFunc(stored, func(s Session) bool { return !s.End.Before(limit) })
	}
	if r.clockUntrusted && uptime() < clockSettleTime {
		if first || r.err != nil { // This drops nothing, and finds out whether the file can be written.
			r.err = r.prune(time.Time{})
		}
	} else if days != r.days || r.err != nil || today.Sub(r.pruned).Abs() >= pruneEvery {
		r.days, r.pruned, r.err = days, today, r.prune(limit)
	}
}

// trust returns the time by the wall clock, less what that has jumped ahead. So a clock that goes wrong erases nothing.
func (r *Recorder) trust(now time.Time) time.Time {
	up := uptime()
	if boot := now.Round(0).Add(-up); r.boot.IsZero() || boot.Before(r.boot) {
		r.boot = boot
	}
	return r.boot.Add(up)
}

// uptime is a variable so that tests can let days pass.
var uptime = func() time.Duration {
	var up unix.Timespec
	_ = unix.ClockGettime(clockWithSleep, &up)
	return time.Duration(up.Nano())
}

// Read is the file's, with what has not been saved yet.
func (r *Recorder) Read() ([]Session, error) {
	r.disk.Lock()
	defer r.disk.Unlock()
	sessions, err := r.File.Read()
	r.mu.Lock()
	defer r.mu.Unlock()
	sessions = append(sessions, r.unsaved...)
	for _, s := range r.open {
		if s.End.Equal(r.noted) { // it is streaming still
			s.End = time.Now()
		}
		sessions = append(sessions, s)
	}
	return merged(sessions), err
}

// Erase also forgets the beginning of the sessions that go on.
func (r *Recorder) Erase() error {
	r.disk.Lock()
	defer r.disk.Unlock()
	r.mu.Lock()
	r.open, r.unsaved, r.since = nil, nil, time.Now()
	r.mu.Unlock()
	return r.File.Erase()
}
