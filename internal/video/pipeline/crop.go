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
	// The scout sees the whole picture, and so sees people who are outside the crop.
	scout    effects.Background
	follower *framing.Follower
	sizes    [2]image.Point // of the picture and the crop that the follower is for
	due      time.Duration
	underWay bool // whether a frame has been shown
}

// apply is frame.Fit's Apply.
func (c *cropper) apply(pool *frame.Pool, src *frame.Frame, look Look, at time.Duration) (*frame.Frame, image.Rectangle, error) {
	first := !c.underWay
	c.underWay = true
	if !look.Follow {
		if c.follower != nil {
			c.follower = nil
			c.scout.Close()
		}
		return look.Fit.Apply(pool, src)
	}
	whole, _, err := frame.Fit{Rotate: look.Fit.Rotate, Mirror: look.Fit.Mirror}.Apply(pool, src)
	if err != nil {
		return nil, image.Rectangle{}, err
	}
	size := look.Fit.Size
	if look.Fit.Contain {
		size = whole.Size()
	}
	if sizes := [2]image.Point{whole.Size(), size}; c.follower == nil || sizes != c.sizes {
		aspect := func(p image.Point) float64 { return float64(p.X) / float64(p.Y) }
		c.follower, c.sizes, c.due = framing.NewFollower(aspect(sizes[0]), aspect(size), at, first), sizes, at
		c.scout.Forget()
	}
	if at >= c.due {
		seen, _ := c.scout.Find(whole) // a built-in model cannot fail
		c.follower.Look(framing.Heads(seen.Outline), at)
		c.due = at + glanceEvery
	}
	cropped, err := pool.Get(size.X, size.Y)
	if err == nil {
		resample.Crop(cropped, whole, c.follower.Window(at))
	}
	whole.Release()
	if err != nil {
		return nil, image.Rectangle{}, err
	}
	return frame.Fit{Size: look.Fit.Size, Contain: look.Fit.Contain}.Apply(pool, cropped)
}

func (c *cropper) forget() { c.follower, c.underWay = nil, false }
