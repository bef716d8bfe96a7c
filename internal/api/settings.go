package api

// The keys of the settings that clients treat specially.
const (
	KeySource         = "camera.source"
	KeyCamera         = "camera.enabled"
	KeyMicrophone     = "microphone.source"
	KeyMuted          = "microphone.muted"
	KeyMode           = "background.mode"
	KeyPhone          = "phone.enabled"
	KeyHide           = "devices.hide"
	KeyOnlyVirtualCam = "devices.only_virtual_cam"
)

// The values of settings that clients tell apart.
const (
	Auto = "auto"
	Off  = "off"

	SourceDemo   = "demo"
	SourceScreen = "screen"
	SourceGrid   = phonePrefix + "grid"

	ModeBlur   = "blur"
	ModeImage  = "image"
	ModeVideo  = "video"
	ModeColor  = "color"
	ModeScreen = "screen"
)

// Settings has values by their dotted keys.
type Settings map[string]any

// SwitchesOff reports whether a change turns the camera off or mutes the microphone.
func (s Settings) SwitchesOff() bool { return s[KeyCamera] == false || s[KeyMuted] == true }

// ChangeOptions say how to make a change of settings.
type ChangeOptions struct {
	// Unsaved leaves the chosen profile as it was saved.
	Unsaved bool
	// Confirmed goes ahead with a change that was refused with Error.Confirm.
	Confirmed bool
}

// A Profile is a named set of settings, which win over the file's others while it is chosen.
type Profile struct {
	Name   string         `json:"name"`
	Values map[string]any `json:"settings"`
}

// A ProfileName names a profile.
type ProfileName struct {
	Name   string `json:"name"`
	Choose bool   `json:"choose,omitempty" jsonschema:"Switch to it afterwards, and revert the one that was chosen."`
}

// Autostart says whether to start at login.
type Autostart struct {
	Enabled *bool `json:"enabled"`
}

// Schema describes the settings.
type Schema struct {
	Settings []Description `json:"settings"`
	Grids    []Grid        `json:"grids" jsonschema:"The grids' lines, in shares of the picture's width and height."`
}

// A Description is what clients are told of a setting.
type Description struct {
	Key     string      `json:"key"`
	Label   string      `json:"label"`
	Doc     string      `json:"doc"`
	Takes   string      `json:"takes"`
	Default any         `json:"default"`
	Control string      `json:"control"`
	Choices []Choice    `json:"choices,omitempty"`
	Range   *Range      `json:"range,omitempty"`
	Manual  bool        `json:"manual,omitempty" jsonschema:"It counts only while background.preset is manual."`
	Unit    string      `json:"unit,omitempty" jsonschema:"Shown beside the number. A number in % is stored as a fraction."`
	When    []Condition `json:"when,omitempty" jsonschema:"The setting has an effect only while all of these hold."`
}

// A Condition is about the value of another setting.
type Condition struct {
	Key    string `json:"key"`
	Values []any  `json:"values" jsonschema:"It holds while the setting has one of these."`
	Not    bool   `json:"not,omitempty" jsonschema:"It holds while the setting has none of them."`
}

// A Choice is a value with a name.
type Choice struct {
	Value any    `json:"value"`
	Label string `json:"label"`
}

// A Range bounds a number.
type Range struct {
	Min  float64 `json:"min"`
	Max  float64 `json:"max"`
	Step float64 `json:"step"`
}

// A Grid is a named set of lines. The dashboard draws the same ones into the self-view.
type Grid struct {
	Name  string `json:"name"`
	Lines []Line `json:"lines"`
}

// A Line is level or upright. Its ends are shares of the picture's width and height.
type Line struct {
	X1 float64 `json:"x1"`
	Y1 float64 `json:"y1"`
	X2 float64 `json:"x2"`
	Y2 float64 `json:"y2"`
}
