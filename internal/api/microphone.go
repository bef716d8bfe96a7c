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
