package effects

import (
	"image"
	"slices"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/model"
	"github.com/virtualcam/virtualcam/internal/resample"
)

// retryAfter spaces out attempts to load a model that failed to.
const retryAfter = 5 * time.Second

// A view is a model with the buffers that bring a picture to it.
type view struct {
	model.Model
	input *frame.Frame
}

// look fills answer with what the model makes of a picture. A model errs differently on a
// mirror image, which makes that a better second opinion.
func (v *view) look(answer frame.Plane, picture *frame.Frame, mirrored bool) error {
	flip := func(planes ...frame.Plane) {
		for _, p := range planes {
			for y := 0; mirrored && y < p.Height; y++ {
				slices.Reverse(p.Row(y))
			}
		}
	}
	if mirrored || picture.Size() != v.Size() || picture.Bytes() == nil {
		reshape(&v.input, v.Size())
		resample.Frame(v.input, picture)
		flip(v.input.Y, v.input.U, v.input.V)
		picture = v.input
	}
	confidence, err := v.Run(picture)
	if err != nil {
		return err
	}
	if flip(confidence); sizeOf(confidence) == sizeOf(answer) {
		answer.Scale(confidence)
	} else {
		resample.Plane(answer, confidence)
	}
	return nil
}

// An ownModel is what a user's model was loaded for.
type ownModel struct {
	file    string
	threads int
	size    image.Point
}

// A finder runs the models, and keeps of their answer what can be a person.
type finder struct {
	effort                  Effort
	square, landscape, near view
	own                     view
	loaded                  ownModel // or that failed to load
	failure                 error
	open                    func(string, int, image.Point) (model.Model, error) // nil but in tests
	failedAt                time.Time

	answer, second, third frame.Plane
	figures               figures
	crop                  image.Rectangle // of the close look, in cells
	present               bool
	vouched               int // the runs for which the last second opinion still holds
}

func (f *finder) prepare(effort Effort, size image.Point) error {
	reshapePlane(&f.answer, size)
	reshapePlane(&f.second, size)
	reshapePlane(&f.third, size)
	if f.effort = effort; effort.File != "" {
		return f.load(ownModel{effort.File, effort.Threads, size})
	}
	if f.failure == nil {
		f.unload()
	}
	if f.square.Model == nil || f.square.Size() != size {
		f.square.Model = model.Square(size)
	}
	if f.landscape.Model == nil {
		f.landscape.Model = model.Landscape()
	}
	return nil
}

func (f *finder) load(wanted ownModel) error {
	if wanted != f.loaded || f.failure != nil && time.Since(f.failedAt) >= retryAfter {
		f.unload()
		open := model.Open
		if f.open != nil {
			open = f.open
		}
		f.own.Model, f.failure = open(wanted.file, wanted.threads, wanted.size)
		f.loaded, f.failedAt = wanted, time.Now()
	}
	return f.failure
}

func (f *finder) unload() {
	if f.own.Model != nil {
		f.own.Close()
	}
	f.own, f.loaded, f.failure = view{}, ownModel{}, nil
}

func (f *finder) forget() { f.crop, f.present, f.vouched = image.Rectangle{}, false, 0 }

func (f *finder) close() {
	f.unload()
	*f = finder{}
}

// find fills the answer with the confidence of each of the thumbnail's cells.
func (f *finder) find(picture, thumbnail *frame.Frame) (present bool, err error) {
	// Only a user's model can fail.
	witness := &f.landscape
	switch {
	case f.effort.File != "":
		witness, err = nil, f.own.look(f.answer, picture, false)
	case f.effort.Model == ModelLandscape:
		witness, err = &f.square, f.landscape.look(f.answer, picture, false)
	case f.effort.Model == ModelCombined:
		err = f.combine(picture, thumbnail)
	default:
		err = f.square.look(f.answer, thumbnail, false)
	}
	if err != nil {
		return false, err
	}
	if f.present = f.believe(f.figures.sift(f.answer), witness, thumbnail); !f.present {
		clear(f.answer.Pix)
	}
	return f.present, nil
}

func (f *finder) largeEnough(chief figure) bool {
	const leastShare = 0.005 // of the picture
	return float64(chief.sure) >= leastShare*float64(len(f.answer.Pix))
}

// believe reports whether the chief figure is a person. In an empty room the models may take a
// curtain or a chair for one, but seldom crisply, and seldom both of them.
func (f *finder) believe(chief figure, witness *view, thumbnail *frame.Frame) bool {
	const (
		crisp    = 0.9 // share of the figure that the model is sure of
		vouchFor = 15  // runs
	)
	// Someone who was there a moment ago needs less proof.
	agreement := 0.3
	if f.present {
		agreement = 0.1
	}
	switch {
	case !f.largeEnough(chief):
		f.vouched = 0
		return false
	case witness == nil, chief.crispness() >= crisp:
		return true
	case f.vouched > 0:
		f.vouched--
		return true
	}
	_ = witness.look(f.second, thumbnail, true)
	both := 0
	for i, confidence := range f.second.Pix {
		if min(confidence, f.answer.Pix[i]) >= sure {
			both++
		}
	}
	if float64(both) < agreement*float64(chief.cells) {
		return false
	}
	f.vouched = vouchFor
	return true
}
