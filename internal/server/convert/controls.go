package convert

import (
	"fmt"
	"strconv"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/source/controls"
)

// CameraControls converts a camera's own controls.
func CameraControls(l controls.Listing) api.CameraControls {
	return api.CameraControls{Camera: l.Camera.ID, Name: l.Camera.Name, Controls: Each(l.Controls, func(c controls.Control) api.CameraControl {
		return api.CameraControl{
			Name: c.Name, Label: c.Label, Control: string(c.Kind), Range: api.Range{Min: float64(c.Min), Max: float64(c.Max), Step: float64(c.Step)},
			Choices: Each(c.Choices, func(c controls.Choice) api.Choice { return api.Choice{Value: c.Value, Label: c.Label} }),
			Default: int(c.Default), Value: int(c.Value), Shown: c.Word(c.Value), Takes: c.Takes(), Saved: c.Saved, Inactive: c.Inactive,
		}
	})}
}

// FromControlsRequest converts a client's request.
func FromControlsRequest(r api.ControlsRequest) controls.Request {
	request := controls.Request{Set: map[string]string{}, Reset: r.Reset, ResetAll: r.ResetAll}
	for name, value := range r.Set {
		request.Set[name] = fmt.Sprint(value)
		if number, isNumber := value.(float64); isNumber {
			request.Set[name] = strconv.FormatFloat(number, 'f', -1, 64)
		}
	}
	return request
}
