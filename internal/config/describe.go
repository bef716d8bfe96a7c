package config

import (
	"fmt"
	"image/color"
	"slices"
	"strings"

	"github.com/virtualcam/virtualcam/internal/source/screen/area"
	"github.com/virtualcam/virtualcam/internal/sys/files"
	"github.com/virtualcam/virtualcam/internal/sys/hotkeys/chord"
)

// A Control is the kind of widget that fits a setting.
type Control string

// The controls.
const (
	ControlSwitch     Control = "switch"
	ControlChoice     Control = "choice"
	ControlNumber     Control = "number"
	ControlSlider     Control = "slider" // its choices are named places on it
	ControlColor      Control = "color"
	ControlText       Control = "text"
	ControlFiles      Control = "files"
	ControlPicture    Control = "picture" // one file, or ""
	ControlList       Control = "list"
	ControlCamera     Control = "camera"
	ControlProfile    Control = "profile"
	ControlMicrophone Control = "microphone"
	ControlArea       Control = "area"
	ControlTuning     Control = "tuning" // a number, or auto
	ControlHotKey     Control = "hotkey"
)

// A Form says how a client should ask for a value.
type Form struct {
	Control Control
	Choices []Choice
	Range   *Range
	Manual  bool // It counts only while background.preset is manual.
	// Unit is shown beside a number. A number in % is stored as a fraction, so 0.5 is shown as 50%.
	Unit string
	// When has the conditions, all of which must hold for the setting to have an effect.
	When []Condition
}

// A Condition holds while another setting has one of some values, or with Not, while it has none of them.
type Condition struct {
	Key    string
	Values []any
	Not    bool
}

// String puts the condition into words.
func (c Condition) String() string {
	words := make([]string, len(c.Values))
	for i, value := range c.Values {
		words[i] = fmt.Sprint(value)
	}
	verb := " is "
	if c.Not {
		verb = " is not "
	}
	return c.Key + verb + strings.Join(words, " or ")
}

// WithUnit writes a number for people.
func (f Form) WithUnit(value float64) string {
	switch f.Unit {
	case "%":
		return fmt.Sprintf("%.0f%%", 100*value)
	case "", "×":
		return Literal(value) + f.Unit
	}
	return Literal(value) + " " + f.Unit
}

// Needs puts the conditions into words, or returns "" if there are none.
func (f Form) Needs() string {
	words := make([]string, len(f.When))
	for i, c := range f.When {
		words[i] = c.String()
	}
	return strings.Join(words, " and ")
}

// Unmet returns the first condition that some of Values do not meet, if there is one.
func (f Form) Unmet(values map[string]any) (Condition, bool) {
	for _, c := range f.When {
		if slices.Contains(c.Values, values[c.Key]) == c.Not {
			return c, true
		}
	}
	return Condition{}, false
}

// A Choice is a value with a name.
type Choice struct {
	Value any
	Label string
}

// A Range bounds a number.
type Range struct {
	Min  float64
	Max  float64
	Step float64
}

func choices[T any](values []T, names []string) (all []Choice) {
	for i, name := range names {
		all = append(all, Choice{values[i], strings.ToUpper(name[:1]) + strings.ReplaceAll(name[1:], "_", " ")})
	}
	return all
}

// A Description is what clients are told of a setting.
type Description struct {
	Key     string
	Label   string
	Doc     string
	Takes   string
	Default any
	Form
}

func (s setting) describe(defaults *Settings) Description {
	return Description{s.key, s.label, s.doc, s.allowed, s.get(defaults), s.form}
}

// Describe lists the settings.
func Describe() (all []Description) {
	defaults := Defaults()
	for _, s := range schema {
		all = append(all, s.describe(&defaults))
	}
	return all
}

// DescribeKey returns one setting's description, or a Refusal that names the nearest key.
func DescribeKey(key string) (Description, error) {
	s, err := lookUp(key)
	if err != nil {
		return Description{}, err
	}
	return s.describe(new(Defaults())), nil
}

// Values returns each setting by its key: as a bool, a float64, a string, or a list of strings.
// A network camera's password is masked.
func (s Settings) Values() map[string]any {
	values := make(map[string]any, len(schema))
	for _, declared := range schema {
		values[declared.key] = declared.get(&s)
	}
	values[KeySource] = Masked(files.Spell(s.Camera.Source))
	return values
}

// plain returns a value as it would come back from JSON, which its kind can parse again.
func plain(value any) any {
	switch v := value.(type) {
	case int:
		return float64(v)
	case Tuning:
		if !v.Set {
			return Auto
		}
		return v.Value
	case string:
		return files.Spell(v)
	case CameraControls:
		return v.Entries()
	case chord.Chord:
		return v.String()
	case area.Area:
		return v.String()
	case color.RGBA:
		return fmt.Sprintf("#%02x%02x%02x", v.R, v.G, v.B)
	case []string:
		list := make([]any, len(v))
		for i, text := range v {
			list[i] = files.Spell(text)
		}
		return list
	default:
		return v
	}
}
