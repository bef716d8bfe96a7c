package library

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"sync"

	"github.com/virtualcam/virtualcam/internal/sys/files"
)

// LoopLabel ends the name of a new loop. Any file with it in its name counts as one.
const LoopLabel = "(loop)"

const (
	loopsName    = "loops.json"
	loopsVersion = 1
	// fingerprintBytes is how much of a file's beginning tells it from others of its size.
	fingerprintBytes = 64 << 10
)

// loops knows the files that are loops by their content, so that one stays a loop under any name, also if it is
// renamed by hand.
type loops struct {
	path string

	mu    sync.Mutex
	read  bool
	known []fingerprint
	err   error // why the file must be left as it is
}

type fingerprint struct {
	Bytes int64  `json:"bytes"`
	Start string `json:"start_sha256"`
}

type loopsFile struct {
	Version int           `json:"version"`
	Loops   []fingerprint `json:"loops"`
}

func fingerprintOf(path string) (fingerprint, error) {
	file, err := os.Open(path)
	if err != nil {
		return fingerprint{}, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return fingerprint{}, err
	}
	hash := sha256.New()
	_, err = io.Copy(hash, io.LimitReader(file, fingerprintBytes))
	return fingerprint{info.Size(), fmt.Sprintf("%x", hash.Sum(nil))}, err
}

func (l *loops) load() {
	if l.read {
		return
	}
	data, err := os.ReadFile(l.path)
	f := loopsFile{Version: loopsVersion}
	if err == nil {
		err = json.Unmarshal(data, &f)
	} else if errors.Is(err, fs.ErrNotExist) {
		err = nil
	}
	if err == nil && f.Version != loopsVersion {
		err = fmt.Errorf("it is of version %d, and this program reads %d", f.Version, loopsVersion)
	}
	l.known, l.read, l.err = f.Loops, err == nil, nil
	if err != nil {
		l.err = fmt.Errorf("the list of loops in %s cannot be read, so move it away: %w", l.path, err)
	}
}

// has opens only a file that has the size of a loop.
func (l *loops) has(item Item) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.load()
	if !slices.ContainsFunc(l.known, func(f fingerprint) bool { return f.Bytes == item.Bytes }) {
		return false
	}
	own, err := fingerprintOf(item.File)
	return err == nil && slices.Contains(l.known, own)
}

func (l *loops) add(path string) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.load()
	own, err := fingerprintOf(path)
	if err = errors.Join(l.err, err); err != nil || slices.Contains(l.known, own) {
		return err
	}
	known := append(slices.Clone(l.known), own)
	data, err := json.MarshalIndent(loopsFile{loopsVersion, known}, "", "  ")
	if err == nil {
		err = files.Replace(l.path, append(data, '\n'), 0o600)
	}
	if err == nil {
		l.known = known
	}
	return err
}
