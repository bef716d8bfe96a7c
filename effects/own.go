package effects

import (
	"image"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/segment/model"
	"github.com/virtualcam/virtualcam/internal/video/resample"
)

// retryAfter spaces out attempts to load a model that failed to.
const retryAfter = 5 * time.Second

// A modelRequest is what a user's model is loaded for.
type modelRequest struct {
	file    string
	threads int
	sizes   model.Sizes
}

// An ownModel loads and runs a user's model.
type ownModel struct {
	model    model.Model
	loaded   modelRequest // or that failed to load
	failure  error
	failedAt time.Time
	open     func(string, int, model.Sizes) (model.Model, error) // nil but in tests

	input *frame.Frame
	// matte is the model's last answer, at its own size.
	matte, limit frame.Plane
	kept         [2]frame.Plane
}

// prepare loads the model that an effort names, or lets go of the last if it names none.
func (o *ownModel) prepare(effort Effort, picture image.Point) error {
	if effort.File == "" {
		// A failure is kept, since a stand-in's effort takes turns with the one that failed.
		if o.failure == nil {
			o.close()
		}
		return nil
	}
	wanted := modelRequest{effort.File, effort.Threads, model.Sizes{Picture: picture, Thumbnail: thumbnailSize(picture)}}
	if wanted != o.loaded || o.failure != nil && time.Since(o.failedAt) >= retryAfter {
		o.close()
		open := model.Open
		if o.open != nil {
			open = o.open
		}
		o.model, o.failure = open(wanted.file, wanted.threads, wanted.sizes)
		o.loaded, o.failedAt = wanted, time.Now()
	}
	return o.failure
}

// mattes reports whether the model's answer is a finished matte.
func (o *ownModel) mattes() bool { return o.model != nil && o.model.Mattes() }

// infer fills answer with what the model makes of a picture.
func (o *ownModel) infer(answer frame.Plane, picture *frame.Frame) (err error) {
	if picture.Size() != o.model.Size() || picture.Bytes() == nil {
		reshape(&o.input, o.model.Size())
		resample.Frame(o.input, picture)
		picture = o.input
	}
	if o.matte, err = o.model.Run(picture); err == nil {
		resample.Plane(answer, o.matte)
	}
	return err
}

// limitTo takes out of the matte the figures that have been taken out of the answer.
func (o *ownModel) limitTo(answer frame.Plane) {
	reshapePlane(&o.kept[0], sizeOf(answer))
	reshapePlane(&o.kept[1], sizeOf(answer))
	for i, confidence := range answer.Pix {
		// Hair is faint in the answer too, and lies next to what has been kept.
		o.kept[0].Pix[i] = byte(min(32*int(confidence), 255))
	}
	morph(o.kept[1], o.kept[0], true, true)
	reshapePlane(&o.limit, sizeOf(o.matte))
	resample.Plane(o.limit, o.kept[1])
	for i, most := range o.limit.Pix {
		o.matte.Pix[i] = min(o.matte.Pix[i], most)
	}
}

func (o *ownModel) reset() {
	if o.model != nil {
		o.model.Reset()
	}
}

func (o *ownModel) close() {
	if o.model != nil {
		o.model.Close()
	}
	*o = ownModel{open: o.open}
}
