package convert

import (
	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/doctor"
	"github.com/virtualcam/virtualcam/internal/video/framing"
)

// Profile converts a named set of settings.
func Profile(p config.Profile) api.Profile { return api.Profile{Name: p.Name, Values: p.Values} }

// Description converts what is known of a setting.
func Description(d config.Description) api.Description {
	return api.Description{
		Key: d.Key, Label: d.Label, Doc: d.Doc, Takes: d.Takes, Default: d.Default, Control: string(d.Control),
		Choices: Each(d.Choices, func(c config.Choice) api.Choice { return api.Choice(c) }), Range: (*api.Range)(d.Range), Manual: d.Manual,
		Unit: d.Unit, When: Each(d.When, func(c config.Condition) api.Condition { return api.Condition(c) }),
	}
}

// Grid converts a grid for framing.
func Grid(g framing.Grid) api.Grid {
	return api.Grid{Name: g.Name, Lines: Each(g.Lines, func(l framing.Line) api.Line { return api.Line(l) })}
}

// Check converts one of doctor's findings.
func Check(c doctor.Check) api.Check {
	return api.Check{Name: c.Name, Status: string(c.Status), Detail: c.Detail, Remedy: c.Remedy}
}
