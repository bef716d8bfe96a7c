package pipeline

import (
	"image"
	"math"
	"time"

	"github.com/virtualcam/virtualcam/effects"
	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/video/framing"
	"github.com/virtualcam/virtualcam/internal/video/resample"
)

// A cropper turns frames and brings them to the output's size. It zooms, and follows the person, if asked.
type cropper struct {
	// The detector sees the whole picture, and so sees people who are outside the crop.
	detector  effects.Background
	following bool
	follower  *framing.Follower // nil while the whole picture is shown
	shapes    [2]float64        // of the picture and the crop that the follower is for
	due       time.Duration
	// underWay says that a frame has been shown, and last is its moment.
	underWay bool
	last     time.Duration
}

// apply is frame.Fit's Apply. Before it scales, it passes the turned picture to clean, with the part that will be shown.
func (c *cropper) apply(pool *frame.Pool, src *frame.Frame, options Options, at time.Duration, clean func(*frame.Frame, resample.Window)) (*frame.Frame, image.Rectangle, error) {
	whole, _, err := frame.Fit{Rotate: options.Fit.Rotate, Mirror: options.Fit.Mirror}.Apply(pool, src)
	if err != nil {
		return nil, image.Rectangle{}, err
	}
	fit, size := frame.Fit{Size: options.Fit.Size, Contain: options.Fit.Contain}, cropSize(whole.Size(), options.Fit)
	window := c.window(whole, size, options, at)
	c.underWay, c.last = true, at
	clean(whole, window)
	if c.follower == nil {
		return fit.Apply(pool, whole)
	}
	cropped, err := pool.Get(size.X, size.Y)
	if err == nil {
		resample.Crop(cropped, whole, window)
	}
	whole.Release()
	if err != nil {
		return nil, image.Rectangle{}, err
	}
	return fit.Apply(pool, cropped)
}

// window returns the part of a picture that a crop of some size shows.
func (c *cropper) window(whole *frame.Frame, size image.Point, options Options, at time.Duration) resample.Window {
	shot := options.Shot
	if c.following && !shot.Follow {
		c.detector.Close()
	}
	c.following = shot.Follow
	if shot.Whole() && (c.follower == nil || c.follower.ShowsWhole()) {
		c.follower = nil
		return framing.Widest(shape(whole.Size()), shape(size))
	}
	c.prepare(whole.Size(), size, at)
	c.follower.Set(shot, options.Fit.Mirror)
	if shot.Follow && at >= c.due {
		seen, _ := c.detector.Find(whole) // a built-in model cannot fail
		c.follower.Update(framing.Heads(seen.Outline), at)
		c.due = at + analysisInterval
	}
	return c.follower.Window(at)
}

func shape(size image.Point) float64 { return float64(size.X) / float64(size.Y) }

// sameShape allows for a camera's modes, such as 848×480, that are a few pixels off.
func sameShape(a, b float64) bool { return math.Abs(a/b-1) < 0.01 }

// cropSize is the output's size, or the picture's own where it gets bars afterwards.
func cropSize(picture image.Point, fit frame.Fit) image.Point {
	if fit.Size == (image.Point{}) || fit.Contain && !sameShape(shape(picture), shape(fit.Size)) {
		return picture
	}
	return fit.Size
}

// prepare keeps the follower through a change of the camera's resolution. A new one glides only from the whole picture,
// so that it never shows what a zoom has kept out of view.
func (c *cropper) prepare(picture, crop image.Point, at time.Duration) {
	if c.follower != nil && sameShape(shape(picture), c.shapes[0]) && sameShape(shape(crop), c.shapes[1]) {
		return
	}
	c.shapes, c.due = [2]float64{shape(picture), shape(crop)}, at
	c.follower = framing.NewFollower(c.shapes[0], c.shapes[1], c.last, !c.underWay || c.follower != nil)
	c.detector.Forget()
}

func (c *cropper) forget() { c.follower, c.underWay = nil, false }
