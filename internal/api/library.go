package api

import "time"

// The kinds of LibraryItem.
const (
	KindRecording = "recording"
	KindFile      = "file"
	KindStill     = "still"
)

// A LibraryItem is one file.
type LibraryItem struct {
	ID      string        `json:"id" jsonschema:"It changes with the name."`
	Kind    string        `json:"kind" jsonschema:"recording, file or still."`
	Name    string        `json:"name"`
	File    string        `json:"file" jsonschema:"Its path, which can be played."`
	Bytes   int64         `json:"bytes"`
	Time    time.Time     `json:"time" jsonschema:"When it was made or added."`
	Loop    bool          `json:"loop" jsonschema:"It is meant to be played again and again: it was made as a loop, or has or had (loop) in its name."`
	Details *StillDetails `json:"details,omitempty" jsonschema:"What is known of a still."`
}

// StillDetails are what is known of a still.
type StillDetails struct {
	Version   int       `json:"version"`
	Time      time.Time `json:"time"`
	Camera    string    `json:"camera" jsonschema:"The source, or what was on air in its place."`
	Apps      []string  `json:"apps" jsonschema:"Those that were reading Virtual Cam."`
	Width     int       `json:"width"`
	Height    int       `json:"height"`
	Automatic bool      `json:"automatic" jsonschema:"It was taken by stills.every, and may make room for newer ones."`
}

// Library has the user's own files.
type Library struct {
	Items    []LibraryItem `json:"items"`
	Count    int           `json:"count" jsonschema:"How many there are, with those that a limit leaves out."`
	Bytes    int64         `json:"bytes" jsonschema:"The size of them all."`
	MaxBytes int64         `json:"max_bytes" jsonschema:"The largest file that can be added."`
}

// An ItemName names an item of the library.
type ItemName struct {
	Name string `json:"name"`
}

// LinkTo says what a link is for.
type LinkTo struct {
	ID string `json:"id" jsonschema:"An item's id, or stills for their ZIP."`
}

// A Link leads to an export.
type Link struct {
	Path string `json:"path" jsonschema:"On the web side's address."`
}

// The origins of a Background.
const (
	OriginBuiltIn   = "builtin"
	OriginAdded     = "added"
	OriginElsewhere = "elsewhere"
)

// A Background is a picture or a video to choose from.
type Background struct {
	ID     string `json:"id"`
	Name   string `json:"name"`
	File   string `json:"file" jsonschema:"The value for background.file."`
	Mode   string `json:"mode" jsonschema:"The value for background.mode."`
	Origin string `json:"origin" jsonschema:"builtin, added, or elsewhere for a file or URL that was used lately."`
}

// Backgrounds is the gallery.
type Backgrounds struct {
	Backgrounds []Background `json:"backgrounds"`
	MaxBytes    int64        `json:"max_bytes" jsonschema:"The largest file that can be added."`
}

// StillsDeleted is the outcome of deleting all stills.
type StillsDeleted struct {
	Kept []string `json:"kept,omitempty" jsonschema:"For each still that is in use and so was not deleted, the reason."`
}
