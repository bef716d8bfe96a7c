// Package history keeps when each app used a camera or a microphone, in a file on this machine.
//
// The file is JSON, a value to a line: the format's version, then sessions. A session that goes on
// is written again now and then, and its last line counts. So a crash costs a minute at most.
package history

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/virtualcam/virtualcam/internal/sys/files"
	"github.com/virtualcam/virtualcam/internal/sys/identity"
)

const (
	version = 1
	// maxSessions bounds the file. The oldest go first.
	maxSessions = 50_000
)

// A Session is one app's time with one kind of device.
type Session struct {
	App   string        `json:"app"`
	Kind  identity.Kind `json:"kind"`
	Start time.Time     `json:"start"`
	End   time.Time     `json:"end"`
	// Open means that End is only how far it has got.
	Open bool `json:"-"`
}

type key struct {
	app   string
	kind  identity.Kind
	start int64
}

func (s Session) key() key { return key{s.App, s.Kind, s.Start.Unix()} }

type header struct {
	Version int `json:"version"`
}

// A File is the history in a folder.
type File struct{ Folder string }

func (f File) path() string { return filepath.Join(f.Folder, "history.jsonl") }

// Read returns the sessions, oldest first. It passes over a line that is damaged, as the last is after a power cut.
func (f File) Read() ([]Session, error) {
	data, err := os.ReadFile(f.path())
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	sessions, err := parse(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", f.path(), err)
	}
	return sessions, nil
}

func parse(data []byte) ([]Session, error) {
	var sessions []Session
	for line := range bytes.Lines(bytes.TrimPrefix(data, []byte("\ufeff"))) {
		var entry struct {
			header
			Session
		}
		if err := json.Unmarshal(line, &entry); entry.Version > version {
			return nil, fmt.Errorf("its format is version %d, and this program reads %d; update Virtual Cam", entry.Version, version)
		} else if err == nil && entry.App != "" && entry.Start.Unix() > 0 && !entry.End.Before(entry.Start) {
			sessions = append(sessions, entry.Session)
		}
	}
	return merged(sessions), nil
}

// merged keeps the last of each session's records.
func merged(records []Session) []Session {
	newest := map[key]Session{}
	for _, s := range records {
		newest[s.key()] = s
	}
	return slices.SortedFunc(maps.Values(newest), func(a, b Session) int {
		return cmp.Or(a.Start.Compare(b.Start), cmp.Compare(a.App, b.App), cmp.Compare(a.Kind, b.Kind))
	})
}

func lines(withHeader bool, sessions []Session) []byte {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	if withHeader {
		_ = encoder.Encode(header{version})
	}
	for _, s := range sessions {
		s.Start, s.End = s.Start.UTC().Truncate(time.Second), s.End.UTC().Truncate(time.Second)
		_ = encoder.Encode(s) // it fails only for a year past 9999
	}
	return text.Bytes()
}

func (f File) add(sessions []Session) error {
	if err := os.MkdirAll(f.Folder, 0o700); err != nil {
		return err
	}
	file, err := os.OpenFile(f.path(), os.O_RDWR|os.O_APPEND|os.O_CREATE, 0o600)
	if err != nil {
		return err
	}
	info, err := file.Stat()
	if err == nil {
		text, last := lines(info.Size() == 0, sessions), []byte{'\n'}
		_, _ = file.ReadAt(last, info.Size()-1)
		if last[0] != '\n' {
			text = append([]byte{'\n'}, text...)
		}
		_, err = file.Write(text)
	}
	return errors.Join(err, file.Close())
}

// prune drops the sessions that ended before a time, and the records that others have replaced.
func (f File) prune(before time.Time) error {
	sessions, err := f.Read()
	if err != nil || len(sessions) == 0 {
		return err
	}
	sessions = slices.DeleteFunc(sessions, func(s Session) bool { return s.End.Before(before) })
	return files.Replace(f.path(), lines(true, sessions[max(len(sessions)-maxSessions, 0):]), 0o600)
}

// Erase removes the file.
func (f File) Erase() error { return files.Remove(f.path()) }
