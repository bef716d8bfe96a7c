// Package recent remembers settings that were in force lately, so that they are quick to go back to.
// That is no setting itself, so it has a file of its own, which may be deleted.
package recent

import (
	"encoding/json"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"slices"

	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/sys/files"
)

const (
	version = 1
	// Most is the number of backgrounds that are kept.
	Most = 8
)

// A Background is a file, and the mode that it was used in.
type Background struct {
	File string `json:"file"`
	Mode string `json:"mode"`
}

// A Memory is the file's content. It belongs to one goroutine at a time.
type Memory struct {
	Version     int          `json:"version"`
	Backgrounds []Background `json:"backgrounds"` // newest first
	// LastOn has, for each choice that can be off, its last other value.
	LastOn map[string]string `json:"last_on"`
	// BeforeScreen is the last background mode other than the screen.
	BeforeScreen string `json:"before_screen,omitempty"`

	path string // "" for a file of a later version, which is left as it is
}

// Open reads the file in a folder. One that is missing or damaged gives an empty memory.
func Open(folder string) *Memory {
	m := &Memory{}
	path := filepath.Join(folder, "recent.json")
	data, _ := os.ReadFile(path)
	err := json.Unmarshal(data, m)
	if m.Version > version {
		path = ""
	}
	if err != nil || m.Version != version {
		*m = Memory{Version: version}
	}
	m.Backgrounds = slices.DeleteFunc(m.Backgrounds, func(b Background) bool { return !config.Background{Mode: b.Mode}.UsesFile() })
	m.Backgrounds, m.path = respelt(m.Backgrounds, files.Locate), path
	return m
}

// respelt is for names that JSON cannot hold as they are.
func respelt(backgrounds []Background, respell func(string) string) []Background {
	backgrounds = slices.Clone(backgrounds)
	for i, b := range backgrounds {
		backgrounds[i].File = respell(b.File)
	}
	return backgrounds
}

// Earlier returns what the toggles go back to.
func (m *Memory) Earlier() config.Earlier {
	return config.Earlier{LastOn: maps.Clone(m.LastOn), BeforeScreen: m.BeforeScreen}
}

// Note takes settings that are in force, and saves the file if they tell it anything new. A background that fails
// to play is not offered again, since it may be a mistyped URL.
func (m *Memory) Note(s config.Settings, backgroundFails bool) error {
	before := *m
	if s.Background.Mode != config.ModeScreen {
		m.BeforeScreen = s.Background.Mode
	}
	m.LastOn = map[string]string{}
	maps.Copy(m.LastOn, before.LastOn)
	values := s.Values()
	for _, d := range config.Describe() {
		if choice, isChoice := values[d.Key].(string); isChoice && d.Switchable() && choice != config.Off {
			m.LastOn[d.Key] = choice
		}
	}
	if i := slices.IndexFunc(s.Background.Files, config.Available); i >= 0 && s.Background.UsesFile() {
		file := s.Background.Files[i]
		m.drop(file)
		if !backgroundFails {
			m.Backgrounds = append([]Background{{file, s.Background.Mode}}, m.Backgrounds[:min(len(m.Backgrounds), Most-1)]...)
		}
	}
	return m.saveChanges(before)
}

// Forget takes a background off the list.
func (m *Memory) Forget(file string) error {
	before := *m
	m.drop(file)
	return m.saveChanges(before)
}

func (m *Memory) drop(file string) {
	m.Backgrounds = slices.DeleteFunc(slices.Clone(m.Backgrounds), func(b Background) bool { return b.File == file })
}

func (m *Memory) saveChanges(before Memory) error {
	if m.path == "" || reflect.DeepEqual(before, *m) {
		return nil
	}
	stored := *m
	stored.Backgrounds = respelt(m.Backgrounds, files.Spell)
	data, err := json.MarshalIndent(stored, "", "  ")
	if err != nil {
		return err
	}
	return files.Replace(m.path, append(data, '\n'), 0o600)
}
