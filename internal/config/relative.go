package config

import (
	"math"
	"slices"
)

// This file has the changes whose new value depends on the present one.

// Earlier is what the settings were before, for the changes that go back to it.
type Earlier struct {
	// LastOn has, for each choice that can be off, its last other value.
	LastOn map[string]string
	// BeforeScreen is the last background mode other than the screen, or "" if none is known.
	BeforeScreen string
}

// Switchable reports whether Toggled takes the setting.
func (d Description) Switchable() bool {
	return d.Control == ControlSwitch || d.Control == ControlChoice && d.Choices[0].Value == Off
}

// Toggled returns the opposite of a switch. A choice that has off goes to off, and from there back to its
// earlier value, or else its first. The background screen goes back to the earlier background, so that the end of
// a presentation does not show the room.
func Toggled(key string, now Settings, earlier Earlier) (any, error) {
	d, err := DescribeKey(key)
	if err != nil {
		return nil, err
	} else if !d.Switchable() {
		return nil, refusal("%s has no on and off, so set it instead; it takes %s", key, d.Takes)
	}
	value := now.Values()[key]
	on, isSwitch := value.(bool)
	switch {
	case isSwitch:
		return !on, nil
	case key == KeyMode && value == ModeScreen:
		return AfterPresenting(now, earlier), nil
	case value != Off:
		return Off, nil
	}
	last := earlier.LastOn[key]
	if last == Off || !d.canReturnTo(last, now) {
		return d.Choices[1].Value, nil
	}
	return last, nil
}

// AfterPresenting returns the background mode that was in use before the screen, or blur if that cannot be had.
func AfterPresenting(now Settings, earlier Earlier) string {
	d, _ := DescribeKey(KeyMode)
	if earlier.BeforeScreen == ModeScreen || !d.canReturnTo(earlier.BeforeScreen, now) {
		return ModeBlur
	}
	return earlier.BeforeScreen
}

func (d Description) canReturnTo(value string, now Settings) bool {
	lacksFile := d.Key == KeyMode && Background{Mode: value}.UsesFile() && !slices.ContainsFunc(now.Background.Files, Available)
	return !lacksFile && slices.ContainsFunc(d.Choices, func(c Choice) bool { return c.Value == value })
}

// Steppable reports whether Stepped takes the setting.
func (d Description) Steppable() bool { return d.Range != nil }

// Stepped returns a number that is raised or lowered by an amount, or for 0 by its usual step. It stops at the ends of its range.
func Stepped(key string, now Settings, up bool, amount float64) (float64, error) {
	const sliderStep, precision = 0.1, 1e6
	d, err := DescribeKey(key)
	if err != nil {
		return 0, err
	}
	value, isNumber := now.Values()[key].(float64)
	switch {
	case !d.Steppable():
		return 0, refusal("%s cannot go up or down, so set it instead; it takes %s", key, d.Takes)
	case !isNumber:
		return 0, refusal("%s is auto now; set it to a number first", key)
	case amount < 0 || math.IsNaN(amount):
		return 0, refusal("the size of a step is a number above 0")
	case amount > 0:
	case d.Control == ControlSlider:
		amount = sliderStep
	default:
		amount = d.Range.Step
	}
	if !up {
		amount = -amount
	}
	value = min(max(value+amount, d.Range.Min), d.Range.Max)
	return math.Round(value*precision)/precision + 0, nil // Adding 0 turns -0 into 0.
}
