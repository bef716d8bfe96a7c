package offair

import (
	"cmp"
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/sys/files"
	"github.com/virtualcam/virtualcam/platform"
)

const (
	fileName = "off-air.json"
	version  = 1
)

type file struct {
	Version      int     `json:"version"`
	SettingsFile string  `json:"settings_file"`
	Camera       Hold    `json:"camera"`
	Microphone   Hold    `json:"microphone"`
	Card         bool    `json:"card"`
	CardText     string  `json:"card_text"`
	Absence      Absence `json:"absence,omitzero"`
}

// folders returns where the copies are. The runtime folder has room when the disk has none, and the state
// folder outlasts a power cut.
func folders() []string {
	if runtime, err := platform.RuntimeDir(); err == nil {
		return []string{runtime, platform.StateDir()}
	}
	return []string{platform.StateDir()}
}

// oldMark returns the empty file by which an earlier release kept a switch off after a crash.
func oldMark(folder string, s config.Switch) string { return filepath.Join(folder, "shut-"+s.Key) }

func parse(data []byte) (s State, ok bool) {
	var f file
	if json.Unmarshal(data, &f) != nil || f.Version != version {
		return State{}, false
	}
	return State{SettingsFile: f.SettingsFile, Holds: [...]Hold{f.Camera, f.Microphone}, Card: f.Card, CardText: f.CardText, Absence: f.Absence}, true
}

// Load returns all that either copy has off. If there are only copies that cannot be read, all is off.
func Load() (s State) {
	read, damaged := false, false
	for _, folder := range folders() {
		data, err := os.ReadFile(filepath.Join(folder, fileName))
		other, ok := parse(data)
		read, damaged = read || ok, damaged || !ok && !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, syscall.ENOTDIR)
		for i, each := range config.Switches {
			if _, err := os.Stat(oldMark(folder, each)); err == nil {
				other.Holds[i].Off = true
			}
			s.Holds[i] = cmp.Or(s.Holds[i], other.Holds[i])
		}
		s.SettingsFile, s.Card, s.CardText = cmp.Or(s.SettingsFile, other.SettingsFile), s.Card || other.Card, cmp.Or(s.CardText, other.CardText)
		s.Absence = cmp.Or(s.Absence, other.Absence)
	}
	if damaged && !read {
		s.Card, s.Holds[config.MicrophoneSwitch] = true, Hold{Off: true}
	}
	return s
}

// save writes both copies, or removes them once the user is on air.
func save(s State) (err error) {
	data, _ := json.MarshalIndent(file{version, s.SettingsFile, s.Holds[config.CameraSwitch], s.Holds[config.MicrophoneSwitch], s.Card, s.CardText, s.Absence}, "", "  ") // it holds only text and flags
	for _, folder := range folders() {
		path := filepath.Join(folder, fileName)
		var failure error
		if s.onAir() {
			failure = files.Remove(path)
		} else if failure = files.Replace(path, append(data, '\n'), 0o600); failure != nil {
			_ = os.WriteFile(path, nil, 0o600) // this needs no room, and reads as all off
		}
		for _, each := range config.Switches {
			if failure == nil {
				_ = os.Remove(oldMark(folder, each))
			}
		}
		err = errors.Join(err, failure)
	}
	return err
}
