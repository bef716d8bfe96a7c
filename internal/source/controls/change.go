package controls

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/sys/spelling"
)

// A Request asks for a change of one camera's controls.
type Request struct {
	// Set has values as the user has typed them, by the controls' names.
	Set map[string]string
	// Reset names the controls that get the camera's default, and are left alone from then on. ResetAll stands for all that are saved.
	Reset    []string
	ResetAll bool
}

// A Refusal is a mistake in a request, as opposed to a failure of the camera.
type Refusal struct{ error }

var notOfName = regexp.MustCompile(`[^a-z0-9]+`)

// nameOf turns a label, or a name as someone may type it, into a name.
func nameOf(text string) string {
	return strings.Trim(notOfName.ReplaceAllString(strings.ToLower(text), "_"), "_")
}

// Change sets and resets controls, all or none. It passes the setting's new value to save, and undoes the change if that fails.
func (c Camera) Change(r Request, save func(config.CameraControls) error) (Listing, error) {
	after, before := c, c.Values()
	var wasShown map[string]int32
	err := c.with(func(d device) (err error) {
		offered := d.list()
		var reset map[string]int32
		if after.Saved, reset, err = c.plan(r, offered); err != nil {
			return Refusal{err}
		}
		wasShown = shown(offered, after.Values(), reset)
		if err = apply(d, reset, after.Values()); err == nil {
			err = stillInactive(d.list(), before, after.Values())
		}
		if err != nil {
			_ = apply(d, nil, wasShown) // The first error says more.
		}
		return err
	})
	if err != nil {
		return Listing{}, err
	} else if err := save(after.Saved); err != nil {
		return Listing{}, errors.Join(err, c.with(func(d device) error { return apply(d, nil, wasShown) }))
	}
	return after.List()
}

// shown returns the values that the controls named in some maps have now.
func shown(offered []Control, touched ...map[string]int32) map[string]int32 {
	values := map[string]int32{}
	for _, c := range offered {
		for _, names := range touched {
			if _, named := names[c.Name]; named {
				values[c.Name] = c.Value
			}
		}
	}
	return values
}

// plan returns the setting's new value, and has the controls to reset as the keys of a map.
func (c Camera) plan(r Request, offered []Control) (saved config.CameraControls, reset map[string]int32, err error) {
	id, before := c.savedAs(), c.Values()
	saved, reset = c.Saved, map[string]int32{}
	if r.ResetAll {
		reset = maps.Clone(before)
	}
	for _, name := range r.Reset {
		if _, isSaved := before[name]; !isSaved { // A saved one may be gone from the camera.
			control, err := find(offered, name)
			if err != nil {
				return nil, nil, err
			}
			name = control.Name
		}
		reset[name] = 0
	}
	for name := range reset {
		saved = saved.Without(id, name)
	}
	for _, name := range slices.Sorted(maps.Keys(r.Set)) {
		control, err := find(offered, name)
		if err != nil {
			return nil, nil, err
		}
		value, ok := control.parse(r.Set[name])
		if !ok {
			return nil, nil, fmt.Errorf("%s cannot be %.100q; it takes %s", control.Name, strings.TrimSpace(r.Set[name]), control.Takes())
		}
		saved = append(saved.Without(id, control.Name), config.CameraControl{Camera: id, Name: control.Name, Value: value})
	}
	return saved, reset, nil
}

// stillInactive refuses a new value for a control that does not take one, even after the rest of the change.
func stillInactive(offered []Control, before, after map[string]int32) error {
	for _, c := range offered {
		old, wasSet := before[c.Name]
		if value, isSet := after[c.Name]; isSet && c.Inactive != "" && (!wasSet || old != value) {
			return Refusal{fmt.Errorf("%s cannot be set now. %s", c.Name, c.Inactive)}
		}
	}
	return nil
}

func find(offered []Control, name string) (Control, error) {
	var names []string
	for _, c := range offered {
		if c.Name == nameOf(name) || nameOf(c.Label) == nameOf(name) {
			return c, nil
		}
		names = append(names, c.Name)
	}
	if near := spelling.Nearest(nameOf(name), names); near != "" {
		return Control{}, fmt.Errorf("it has no control %.100q; did you mean %q?", name, near)
	}
	return Control{}, fmt.Errorf("it has no control %.100q; `virtualcam controls` lists those that it has", name)
}

// Word returns a value as the user would type it.
func (c Control) Word(value int32) string {
	for _, choice := range c.Choices {
		// A label may be empty, or another item's number or label.
		if meant, ok := c.parse(nameOf(choice.Label)); ok && choice.Value == value && meant == value {
			return nameOf(choice.Label)
		}
	}
	if c.Kind == config.ControlSwitch {
		return map[bool]string{false: "off", true: "on"}[value != 0]
	}
	return fmt.Sprint(value)
}

// Takes says in words which values there are.
func (c Control) Takes() string {
	var words []string
	for _, choice := range c.Choices {
		words = append(words, c.Word(choice.Value))
	}
	switch {
	case c.Kind == config.ControlSwitch:
		return "on or off"
	case c.Kind == config.ControlChoice:
		return "one of " + strings.Join(words, ", ")
	case c.Step > 1:
		return fmt.Sprintf("%d to %d, in steps of %d", c.Min, c.Max, c.Step)
	default:
		return fmt.Sprintf("%d to %d", c.Min, c.Max)
	}
}

// takes leaves the steps to the driver, which rounds to the nearest.
func (c Control) takes(value int32) bool {
	if c.Kind == config.ControlChoice {
		return slices.ContainsFunc(c.Choices, func(choice Choice) bool { return choice.Value == value })
	}
	return value >= c.Min && value <= c.Max
}

// parse reads a number, on or off, or a menu's item by its name or its number.
func (c Control) parse(text string) (value int32, ok bool) {
	word := nameOf(text)
	if number, err := strconv.ParseInt(strings.TrimSpace(text), 10, 32); err == nil && c.takes(int32(number)) {
		return int32(number), true
	}
	if i := slices.IndexFunc(c.Choices, func(choice Choice) bool { return nameOf(choice.Label) == word }); i >= 0 && word != "" {
		return c.Choices[i].Value, true
	}
	value, ok = map[string]int32{"on": 1, "true": 1, "yes": 1, "off": 0, "false": 0, "no": 0}[word]
	return value, ok && c.Kind == config.ControlSwitch
}
