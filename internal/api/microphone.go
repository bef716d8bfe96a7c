package api

import (
	"math"
	"strings"
)

// Microphone is Virtual Mic's status, with words for people.
type Microphone struct {
	Offered     bool     `json:"offered" jsonschema:"Call apps can pick Virtual Mic."`
	Source      string   `json:"source" jsonschema:"The name of the real microphone that it takes, or would take. Empty if there is none."`
	SourceID    string   `json:"source_id" jsonschema:"Its id, which is a value for microphone.source."`
	Open        bool     `json:"open" jsonschema:"That microphone is open."`
	Listeners   []string `json:"listeners" jsonschema:"The apps that record from Virtual Mic."`
	Inputs      []Device `json:"inputs" jsonschema:"The microphones that can be its source."`
	Problem     string   `json:"problem" jsonschema:"Why it is not offered, or has no sound to give. Else empty."`
	Muted       bool     `json:"muted" jsonschema:"It sends silence: microphone.muted says so, or the settings have been broken since the start."`
	Summary     string   `json:"summary" jsonschema:"Who is listening, as a line for people."`
	Overhearing []string `json:"overhearing" jsonschema:"While it is muted, the apps that hear a real microphone all the same."`

	SpeakingMuted bool `json:"speaking_muted" jsonschema:"The user has spoken for a few seconds while muted in a call, and no app hears a real microphone. It ends with the mute, the call, or two minutes without such speech."`
}

// A MicrophoneTest asks for a recording that compares the voice without and with noise reduction.
type MicrophoneTest struct {
	Seconds float64 `json:"seconds,omitempty" jsonschema:"How long to record, from 1 to 10. Without it, 5."`
}

// A MicrophoneComparison is that recording, twice.
type MicrophoneComparison struct {
	Plain    string `json:"plain" jsonschema:"A WAV file in Base64: what Virtual Mic sends with noise reduction off."`
	Denoised string `json:"denoised" jsonschema:"The same with noise reduction on, at microphone.strength."`
}

// Silence is the lowest Level, in decibels.
const Silence = -90

// A Level is how loud Virtual Mic is.
type Level struct {
	PeakDB float64 `json:"peak_db"`
}

// meterRange is the decibels that a meter shows.
const meterRange = 60

// Bar draws the level with so many cells.
func (l Level) Bar(cells int) string {
	lit := min(max(int(math.Ceil((1+l.PeakDB/meterRange)*float64(cells))), 0), cells)
	return strings.Repeat("■", lit) + strings.Repeat("□", cells-lit)
}
