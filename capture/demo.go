package capture

import (
	"context"
	_ "embed"
	"image"
	"math"
	"time"

	"github.com/virtualcam/virtualcam/frame"
)

// astronaut is NASA's portrait of Eileen Collins, 512×512. See NOTICE.
//
//go:embed astronaut.jpg
var astronaut []byte

// demo sways a view over the head and shoulders, so that a live picture can be told from
// a frozen one.
type demo struct {
	portrait *frame.Frame
	options  Options
	count    int
}

// Demo returns a source that needs no camera: a portrait of a person in front of a room.
func Demo(options Options) (Source, error) {
	small, err := frame.DecodeJPEG(frame.NewPool(1), astronaut)
	if err != nil {
		return nil, err
	}
	// Moving over an enlargement takes finer steps.
	portrait := frame.New(1440, 1440)
	portrait.Scale(small)
	return frameClock(&demo{portrait: portrait, options: options}, time.Second/time.Duration(options.FPS), options), nil
}

func (d *demo) Read(context.Context) (*frame.Frame, error) {
	const side, sway, seconds = 1280, 40, 8
	size := d.options.Size
	f, err := d.options.Pool.Get(size.X, size.Y)
	if err != nil {
		return nil, err
	}
	d.count++
	view := size.Mul(side).Div(max(size.X, size.Y))
	phase := 2 * math.Pi * float64(d.count) / float64(d.options.FPS*seconds)
	left := ((side-view.X)/2 + int(sway*(1+math.Sin(phase)))) &^ 1
	f.Scale(d.portrait.Crop(image.Rect(left, 0, left+max(view.X, 1), max(view.Y, 1))))
	return f, nil
}

func (d *demo) Close() error { return nil }
