package hiding

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"

	"github.com/virtualcam/virtualcam/internal/audio/soundserver"
	"github.com/virtualcam/virtualcam/internal/sys/files"
	"github.com/virtualcam/virtualcam/internal/sys/identity"
)

const (
	journalVersion = 1
	journalName    = "hidden.json"
	// lockTimeout is longer than a pass that restarts WirePlumber.
	lockTimeout = 30 * time.Second
)

// A journal has the sound devices that we have taken away, which the server no longer lists, and how
// to bring each back. It is written before each change.
type journal struct {
	Version int      `json:"version"`
	Taken   []record `json:"taken"`
	// Agreed has the devices that the user hides though none of their kind is left.
	Agreed []identity.Device `json:"agreed"`
	// Stale is the WirePlumber that was running when the rules last changed. It reads them only as it starts.
	Stale string `json:"stale,omitempty"`
	// Seen is the WirePlumber that was last seen while there were rules. It may run on though no server answers.
	Seen string `json:"seen,omitempty"`

	saved  []byte
	damage error // why the file could not be read
}

// The ways to take a device away.
const (
	byRule    = "rule"
	byProfile = "profile"
	byModule  = "module"
)

type record struct {
	identity.Device
	Way     string `json:"way"`
	Card    string `json:"card,omitempty"`
	Mapping string `json:"mapping,omitempty"`
	// Profile is the card's from before.
	Profile string             `json:"profile,omitempty"`
	Module  soundserver.Module `json:"module,omitzero"`
	// Start is that of the server from which the module was unloaded.
	Start uint32 `json:"start,omitempty"`
	// Returning means that its rule is gone, and it waits for WirePlumber to restart.
	Returning bool `json:"returning,omitempty"`
}

func hasJournal(folder string) bool {
	_, err := os.Stat(filepath.Join(folder, journalName))
	return err == nil
}

// readJournal starts afresh if the file is damaged, or else nothing could be undone. Such a file is to be set aside.
func readJournal(folder string) (l journal, err error) {
	path := filepath.Join(folder, journalName)
	data, err := os.ReadFile(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return l, err
	}
	damage := json.Unmarshal(data, &l)
	if l.Version > journalVersion {
		return journal{}, fmt.Errorf("%s is of version %d, and this program reads %d; update Virtual Cam", path, l.Version, journalVersion)
	} else if damage != nil && err == nil {
		l = journal{damage: damage}
	}
	l.saved = data
	return l, nil
}

// setAside keeps a damaged file under another name, and returns what the user is to be told of that.
func (j *journal) setAside(folder string) (notice, err error) {
	kept, err := files.Publish(filepath.Join(folder, journalName), "hidden-damaged.json")
	if err != nil {
		return nil, fmt.Errorf("%s is damaged and cannot be set aside, so no sound device is changed: %w", filepath.Join(folder, journalName), err)
	}
	notice = fmt.Errorf("the note of how to bring hidden sound devices back was damaged (%w), and is kept as %s. "+
		"If a microphone or a speaker stays missing, choose its card's profile in the sound settings, or log in again", j.damage, kept)
	*j = journal{Stale: j.Stale, Seen: j.Seen, Agreed: j.Agreed}
	return notice, nil
}

// encode returns nil if there is nothing to keep.
func (j journal) encode() []byte {
	if len(j.Taken) == 0 && len(j.Agreed) == 0 && j.Stale == "" {
		return nil
	}
	data, _ := json.MarshalIndent(j, "", "  ") // It holds only text and numbers.
	return data
}

// onlySeenDiffers reports whether the file has all of the journal but the WirePlumber that was seen last.
func (j journal) onlySeenDiffers() bool {
	var saved journal
	if json.Unmarshal(j.saved, &saved) != nil {
		return false
	}
	j.Seen = saved.Seen
	return bytes.Equal(j.encode(), j.saved)
}

// save removes the file once there is nothing in it.
func (j *journal) save(folder string) (err error) {
	path := filepath.Join(folder, journalName)
	j.Version = journalVersion
	data := j.encode()
	switch {
	case bytes.Equal(data, j.saved):
	case data == nil:
		err = os.Remove(path)
	default:
		err = files.Replace(path, data, 0o600)
	}
	if err != nil && j.onlySeenDiffers() {
		return nil // A full disk is no trouble while nothing is to be changed. The next pass tries again.
	} else if err != nil {
		return fmt.Errorf("cannot note what is hidden, so nothing is changed: %w", err)
	}
	j.saved = data
	return nil
}

func lockJournal(ctx context.Context, folder string) (unlock func(), err error) {
	ctx, cancel := context.WithTimeout(ctx, lockTimeout)
	defer cancel()
	lock := flock.New(filepath.Join(folder, journalName+".lock"))
	if err = os.MkdirAll(folder, 0o700); err == nil {
		_, err = lock.TryLockContext(ctx, 20*time.Millisecond)
	}
	if errors.Is(err, context.DeadlineExceeded) {
		return nil, errors.New("another command is hiding devices, and has not finished")
	} else if err != nil {
		return nil, fmt.Errorf("cannot note what is hidden, so nothing is changed: %w", err)
	}
	return func() { _ = lock.Close() }, nil
}
