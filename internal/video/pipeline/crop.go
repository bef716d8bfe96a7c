package pipeline

import (
	"image"
	"time"

	"github.com/virtualcam/virtualcam/effects"
	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/video/framing"
	"github.com/virtualcam/virtualcam/internal/video/resample"
)

// A cropper turns frames and brings them to the output's size, following the person if asked.
type cropper struct {
	// The detector sees the whole picture, and so sees people who are outside the crop.
	detector effects.Background
	follower *framing.Follower
	sizes    [2]image.Point // of the picture and the crop that the follower is for
	due      time.Duration
	underWay bool // whether a frame has been shown
}

// apply is frame.Fit's Apply.
func (c *cropper) apply(pool *frame.Pool, src *frame.Frame, options Options, at time.Duration) (*frame.Frame, image.Rectangle, error) {
	first := !c.underWay
	c.underWay = true
	if !options.Follow {
		if c.follower != nil {
			c.follower = nil
			c.detector.Close()
		}
		return options.Fit.Apply(pool, src)
	}
	whole, _, err := frame.Fit{Rotate: options.Fit.Rotate, Mirror: options.Fit.Mirror}.Apply(pool, src)
	if err != nil {
		return nil, image.Rectangle{}, err
	}
	size := options.Fit.Size
	if options.Fit.Contain {
		size = whole.Size()
	}
	if sizes := [2]image.Point{whole.Size(), size}; c.follower == nil || sizes != c.sizes {
		aspect := func(p image.Point) float64 { return float64(p.X) / float64(p.Y) }
		c.follower, c.sizes, c.due = framing.NewFollower(aspect(sizes[0]), aspect(size), at, first), sizes, at
		c.detector.Forget()
	}
	if at >= c.due {
		seen, _ := c.detector.Find(whole) // a built-in model cannot fail
		c.follower.Update(framing.Heads(seen.Outline), at)
		c.due = at + analysisInterval
	}
	cropped, err := pool.Get(size.X, size.Y)
	if err == nil {
		resample.Crop(cropped, whole, c.follower.Window(at))
	}
	whole.Release()
	if err != nil {
		return nil, image.Rectangle{}, err
	}
	return frame.Fit{Size: options.Fit.Size, Contain: options.Fit.Contain}.Apply(pool, cropped)
}

func (c *cropper) forget() { c.follower, c.underWay = nil, false }
