package api

// CameraControls are a camera's own controls, as they are now.
type CameraControls struct {
	Camera   string          `json:"camera" jsonschema:"The camera's id."`
	Name     string          `json:"name"`
	Controls []CameraControl `json:"controls"`
}

// A CameraControl is one that a camera offers.
type CameraControl struct {
	Name     string   `json:"name"`
	Label    string   `json:"label"`
	Control  string   `json:"control" jsonschema:"slider, choice, or switch, whose values are 0 and 1."`
	Range    Range    `json:"range"`
	Choices  []Choice `json:"choices,omitempty"`
	Default  int      `json:"default"`
	Value    int      `json:"value"`
	Shown    string   `json:"shown" jsonschema:"The value as a user would type it."`
	Takes    string   `json:"takes"`
	Saved    bool     `json:"saved" jsonschema:"The user has set it. Virtual Cam leaves the others alone."`
	Inactive string   `json:"inactive" jsonschema:"Why it cannot be set now. Else empty."`
}

// A ControlsRequest changes a camera's own controls.
type ControlsRequest struct {
	Camera   string         `json:"camera,omitempty" jsonschema:"Its name, id or path. Without it, the one that camera.source means."`
	Set      map[string]any `json:"set,omitempty" jsonschema:"By the controls' names: a number, true or false, or a choice's label."`
	Reset    []string       `json:"reset,omitempty" jsonschema:"These get the camera's default, and are left alone from then on."`
	ResetAll bool           `json:"reset_all,omitempty" jsonschema:"Resets all that are saved."`
}
