// Package config declares the settings, and reads them from the TOML file and from flags.
package config

import (
	"image/color"
	"path/filepath"
	"strings"
)

// Version is the newest version of the file's format.
const Version = 1

// Settings is one complete, checked set of settings. It is passed by value, and never changed
// in place. schema.go says what each field means.
type Settings struct {
	Camera     Camera
	Output     Output
	Background Background
}

// Camera is the section [camera].
type Camera struct {
	Source  string // a file or device is an absolute path
	Enabled bool
	Rotate  int
	Mirror  bool
}

// Output is the section [output].
type Output struct {
	Device             string // a file or device is an absolute path
	Width, Height, FPS int
	Fit                string
}

// Background is the section [background].
type Background struct {
	Mode     string
	Strength float64
	Files    []string // absolute paths and URLs
	Color    color.RGBA
	Preset   string
	Model    string
}

// Values that code outside this package tells apart.
const (
	Auto = "auto"
	Demo = "demo"

	ModeOff   = "off"
	ModeBlur  = "blur"
	ModeImage = "image"
	ModeVideo = "video"
	ModeColor = "color"

	FitContain = "contain"

	PresetFast    = "fast"
	PresetQuality = "quality"
	PresetManual  = "manual"
	ModelSquare   = "square"
)

// NamesFile reports whether the source is written as a media file, and not as a camera.
func (c Camera) NamesFile() bool {
	return filepath.IsAbs(c.Source) && !strings.HasPrefix(c.Source, "/dev/")
}

// UsesFile reports whether the mode takes its background from Files.
func (b Background) UsesFile() bool { return b.Mode == ModeImage || b.Mode == ModeVideo }

// Defaults returns the settings of an empty file.
func Defaults() (s Settings) {
	for _, declared := range schema {
		if err := declared.assign(&s, declared.initial, place{}); err != nil {
			panic("config: the default of " + declared.key + ": " + err.Error())
		}
	}
	return s
}
