package pipeline

import (
	"image"

	"github.com/virtualcam/virtualcam/effects"
	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/video/brighten"
	"github.com/virtualcam/virtualcam/internal/video/colour"
	"github.com/virtualcam/virtualcam/internal/video/framing"
	"github.com/virtualcam/virtualcam/internal/video/nametag"
)

// Options are everything that decides how a frame comes out.
type Options struct {
	Fit  frame.Fit
	FPS  int
	Shot framing.Shot
	Look Look
	// Background's preset auto is taken as balanced.
	Background config.Background
	// Backdrop is the image or video. In those modes, nil conceals the whole frame.
	Backdrop *Backdrop
	// LiveBackdrop is the screen, for that mode. nil conceals the whole frame.
	LiveBackdrop LiveBackdrop
	Screen       config.Screen
	// Away is the picture for when nobody is in view, or nil for a card.
	Away *Backdrop
	Tag  *nametag.Tag // or nil
	Grid string
	// Originals, if set, is offered each picture as it is framed, without the looks and the background.
	Originals Tap
	// Hints asks for a framing hint in the report.
	Hints bool
	// Live says that frames come at their own pace, and must not wait for the pose model.
	Live bool
}

// NewOptions returns the options that settings give at a size and a rate, still without their pictures.
func NewOptions(s config.Settings, size image.Point, fps int) Options {
	c := s.Camera
	return Options{
		Fit: frame.Fit{Rotate: c.Rotate, Mirror: c.Mirror, Size: size, Contain: s.Output.Fit == config.FitContain},
		FPS: fps, Background: s.Background, Screen: s.Screen, Grid: s.Output.Grid,
		Shot: framing.Shot{Zoom: c.Zoom, Pan: c.Pan, Tilt: c.Tilt, Follow: c.Follow, Closeness: c.FollowCloseness},
		Look: Look{
			Denoise: c.Denoise, TouchUp: c.TouchUp, Light: brighten.Settings{Automatic: c.Brighten, FaceLight: c.FaceLight},
			Colour: colour.Settings{WhiteBalance: c.AutoWhiteBalance, Warmth: c.Warmth, Contrast: c.Contrast, Saturation: c.Saturation},
		},
	}
}

// ShowsRoom reports whether the options show the room.
func (o Options) ShowsRoom() bool { return o.Background.Mode == config.ModeOff }

// While it is needed, the pose model runs poseRate times a second, or once in so many runs of the
// chosen model if that is more often.
const poseRate, runsForEachPose = 2, 8

// presets has what each one stands for.
var presets = map[string]config.Manual{
	config.PresetFast:     {Model: config.ModelSquare, ModelRate: 6, Refinement: config.RefineCoarse},
	config.PresetBalanced: {Model: config.ModelSquare, ModelRate: 15, Refinement: config.RefineFine, PoseModel: true},
	config.PresetQuality:  {Model: config.ModelCombined, ModelRate: 30, Refinement: config.RefineFine, PoseModel: true},
}

var (
	models      = map[string]effects.Model{config.ModelSquare: effects.ModelSquare, config.ModelLandscape: effects.ModelLandscape, config.ModelCombined: effects.ModelCombined}
	refinements = map[string]effects.Refinement{config.RefineFine: effects.RefineFine, config.RefineCoarse: effects.RefineCoarse, config.Off: effects.RefineOff}
)

func (o Options) effort(preset string) effects.Effort {
	m, known := presets[preset]
	if preset == config.PresetManual {
		m = o.Background.Manual
	} else if !known {
		m = presets[config.PresetBalanced]
	}
	effort := effects.Effort{
		Model: models[m.Model], File: m.ModelFile, Threads: m.Threads,
		Every: o.framesForEachRun(m.ModelRate), Refinement: refinements[m.Refinement],
	}
	if m.PoseModel {
		effort.PoseEvery = max(min(o.FPS/poseRate, runsForEachPose*max(effort.Every, 1)), 1)
	}
	return effort
}

// framesForEachRun returns how many frames go by for each run of a model that is to run so many times a second.
func (o Options) framesForEachRun(modelRate int) int { return (o.FPS + modelRate/2) / modelRate }

// outlineEffort is for keeping up with the person in each frame while the room shows. A slip then costs only a little light.
func (o Options) outlineEffort() effects.Effort {
	const modelRate = 10
	return effects.Effort{Every: o.framesForEachRun(modelRate)}
}

// configure has a background find the person as the options say.
func (o Options) configure(b *effects.Background) {
	b.Effort, b.EdgeShift, b.RealTime = o.effort(o.Background.Preset), float64(o.Background.EdgeShift), o.Live
	b.People = effects.PeopleEveryone
	if o.Background.People == config.PeopleNearest {
		b.People = effects.PeopleNearest
	}
}
