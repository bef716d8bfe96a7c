// Package api is version 1 of the local API as its clients see it: what goes over the wire, and the
// client that the tray and the command line share. Fields may be added, but none may change.
//
// The types are its own, and it imports nothing of the daemon. Package convert fills them in.
// The jsonschema tags become the OpenAPI document's descriptions.
package api

// Root begins every route.
const Root = "/api/v1"

// Version says that Virtual Cam is there, and what it can do.
type Version struct {
	Name         string       `json:"name" jsonschema:"Always virtualcam."`
	Version      string       `json:"version"`
	API          int          `json:"api" jsonschema:"The newest version of the API that is served."`
	OS           string       `json:"os"`
	Ready        bool         `json:"ready" jsonschema:"The settings are in force and the output is open, so a call would get a picture."`
	Capabilities Capabilities `json:"capabilities"`
}

// Capabilities are what works on this machine now.
type Capabilities struct {
	Camera            bool `json:"camera" jsonschema:"A usable camera is connected."`
	VirtualCamera     bool `json:"virtual_camera" jsonschema:"The output is a device that call apps can pick."`
	BackgroundEffects bool `json:"background_effects" jsonschema:"The person model runs."`
	VideoFiles        bool `json:"video_files" jsonschema:"ffmpeg is installed."`
	Dashboard         bool `json:"dashboard" jsonschema:"The web side is listening."`
	VirtualMicrophone bool `json:"virtual_microphone" jsonschema:"Call apps can pick Virtual Mic."`
}

// An Error is the body of every answer that is not a success.
type Error struct {
	Message string `json:"error"`
	Confirm bool   `json:"confirm,omitempty" jsonschema:"The same request with confirm would be carried out. Ask the user first."`
	Field   string `json:"field,omitempty" jsonschema:"The field of a hook's form that is at fault."`
	Code    int    `json:"-"`
}

func (e *Error) Error() string { return e.Message }
