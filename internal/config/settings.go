// Package config declares the settings, reads them from the TOML file and from flags, and writes
// changes back into the file.
package config

import (
	"image/color"
	"slices"
	"sync"
	"time"

	"github.com/virtualcam/virtualcam/internal/audio"
	"github.com/virtualcam/virtualcam/internal/presence/hooks"
	"github.com/virtualcam/virtualcam/internal/source/screen/area"
)

// Version is the newest version of the file's format.
const Version = 1

// Settings is one complete, checked set of settings. It is passed by value, and never changed
// in place. schema.go says what each field means.
type Settings struct {
	Profile    string // the one that has been laid over the others, or ""
	Camera     Camera
	Output     Output
	Background Background
	NameTag    NameTag
	Microphone Microphone
	Playback   Playback
	Screen     Screen
	Connection Connection
	Stills     Stills
	Phone      Phone
	SelfView   SelfView
	Presence   Presence
	History    History
	Devices    Devices
	HotKeys    HotKeys
	Dashboard  Dashboard
	Hooks      []hooks.Hook // they may hold secrets
}

// Camera is the section [camera].
type Camera struct {
	Source      string // a file or device is an absolute path
	Fingerprint string
	Enabled     bool
	Rotate      int
	Mirror      bool

	Zoom, Pan, Tilt float64
	Follow          bool
	FollowCloseness float64

	FaceLight, TouchUp                  float64
	Brighten, Denoise, AutoWhiteBalance bool
	Warmth, Contrast, Saturation        float64

	Controls CameraControls
}

// Output is the section [output].
type Output struct {
	Device             string // a file or device is an absolute path
	PipeWire           bool
	Width, Height, FPS int
	Fit                string
	Grid               string
}

// Background is the section [background].
type Background struct {
	Mode     string
	Strength float64
	Soften   float64
	Files    []string // absolute paths, URLs and built-in scenes
	Color    color.RGBA
	Preset   string
	Manual   Manual
	// AwayAfter is in seconds, or 0 for never.
	AwayAfter int
	AwayFiles []string
	People    string
	// EdgeShift is in pixels of a picture that is 720 high, outwards.
	EdgeShift int
}

// Manual is the part of [background] that counts when the preset is manual.
type Manual struct {
	Model      string
	ModelFile  string // an absolute path, or ""
	ModelRate  int
	Refinement string
	Threads    int
	PoseModel  bool
}

// Microphone is the section [microphone].
type Microphone struct {
	Source       string
	Muted        bool
	Denoise      bool
	Strength     float64
	AutoLevel    bool
	GainDB       float64
	DelayMS      int
	MuteReminder bool
	Enabled      bool
}

// Chain returns what is to be done to the sound.
func (m Microphone) Chain() audio.Settings {
	s := audio.Settings{AutoLevel: m.AutoLevel, GainDB: m.GainDB, Delay: time.Duration(m.DelayMS) * time.Millisecond, Muted: m.Muted}
	if m.Denoise {
		s.Denoise = m.Strength
	}
	return s
}

// Playback is the section [playback].
type Playback struct {
	Sound    string
	Volume   float64
	Effects  bool
	Fit      string
	CardText string
}

// Screen is the section [screen].
type Screen struct {
	Area       area.Area
	Pointer    bool
	Corner     string
	PersonSize float64
}

// Stills is the section [stills].
type Stills struct {
	Every           int // seconds, or 0 for never
	MaxCount, MaxMB int
}

// Phone is the section [phone].
type Phone struct {
	Enabled          bool
	Address          string // auto, or an IP address
	Port             int
	Host             string
	Certificate, Key string // absolute paths, or ""
	Codec            string
}

// SelfView is the section [self_view], which only the dashboard acts on.
type SelfView struct {
	Grid       string
	Blur, Hint bool
}

// Dashboard is the section [dashboard].
type Dashboard struct{ Guide bool }

// Presence is the section [presence].
type Presence struct {
	Override             string
	BusyAfter, IdleAfter float64 // seconds
	Ignore               []string
}

// History is the section [history].
type History struct {
	Enabled  bool
	KeepDays int
}

// Devices is the section [devices].
type Devices struct {
	OnlyVirtualCam bool
	Hide           []string
}

// Duration turns a setting's seconds into a duration.
func Duration(seconds float64) time.Duration { return time.Duration(seconds * float64(time.Second)) }

// Values that code outside this package tells apart.
const (
	Auto = "auto"
	Demo = "demo"
	Off  = "off"

	SourceScreen = "screen"

	SoundReplace = "replace"
	SoundMix     = "mix"

	ModeOff    = "off"
	ModeBlur   = "blur"
	ModeImage  = "image"
	ModeVideo  = "video"
	ModeColor  = "color"
	ModeScreen = "screen"

	FitContain = "contain"

	PresetFast     = "fast"
	PresetBalanced = "balanced"
	PresetQuality  = "quality"
	PresetManual   = "manual"

	PeopleEveryone = "everyone"
	PeopleNearest  = "nearest"

	ModelSquare    = "square"
	ModelLandscape = "landscape"
	ModelCombined  = "combined"

	RefineFine   = "fine"
	RefineCoarse = "coarse"

	CodecH264 = "h264"
	CodecVP8  = "vp8"
)

// UsesFile reports whether the mode takes its background from Files.
func (b Background) UsesFile() bool { return b.Mode == ModeImage || b.Mode == ModeVideo }

// Inputs returns every file that an effect is named to read, in use or not.
func (s Settings) Inputs() []string {
	b := s.Background
	return slices.Concat(b.Files, b.AwayFiles, []string{b.Manual.ModelFile, s.NameTag.Logo, s.NameTag.Photo})
}

// AwayPicture returns a background that shows the away picture, or no file if none is wanted.
func (b Background) AwayPicture() Background {
	if b.AwayAfter == 0 || len(b.AwayFiles) == 0 {
		return Background{Mode: ModeOff}
	}
	return Background{Mode: ModeImage, Files: b.AwayFiles}
}

// Defaults returns the settings of an empty file.
func Defaults() Settings { return defaults() }

var defaults = sync.OnceValue(func() (s Settings) {
	// The default source is a keyword, whatever files the working folder has.
	asWritten := place{checks: &Checks{Source: func(text string) (string, error) { return text, nil }}}
	for _, declared := range schema {
		if err := declared.assign(&s, declared.initial, asWritten); err != nil {
			panic("config: the default of " + declared.key + ": " + err.Error())
		}
	}
	return s
})
