// Package pipeline is what happens to each frame, for the daemon and for `render` alike:
// turn it, fit it, brighten it, and deal with its background.
package pipeline

import (
	"image"
	"image/color"
	"slices"
	"sync"
	"time"

	"github.com/virtualcam/virtualcam/effects"
	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/video/brighten"
	"github.com/virtualcam/virtualcam/internal/video/framing"
)

// A Report tells of the frame that was processed last.
type Report struct {
	Fit, Mask, Background time.Duration
	Model                 time.Duration // the part of Mask that went to the models, if they ran
	Hint                  framing.Hint
	Away                  bool
}

// glanceEvery spaces out the looks at where the person is and how they are lit. With no effect
// on, each may take a run of the model.
const glanceEvery = 200 * time.Millisecond

// A StandIn is the error for a frame that is as it should be, but for the model that made it.
type StandIn struct{ error }

// A Pipeline holds the model and the buffers. It works on one frame at a time.
type Pipeline struct {
	pool *frame.Pool

	mu         sync.Mutex
	cropper    cropper
	lamp       brighten.Lamp
	background effects.Background
	proven     bool // whether any model has given a mask
	flat       *frame.Frame
	flatColor  color.RGBA
	cutout     cutout
	coach      framing.Coach
	absence    absence
	glanceDue  time.Duration
	report     Report
}

// New returns a pipeline that takes its frames from a pool.
func New(pool *frame.Pool) *Pipeline { return &Pipeline{pool: pool} }

// Prepare loads the model ahead of the first frame.
func (p *Pipeline) Prepare(look Look) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.prepare(look, look.Fit.Size)
}

// prepare keeps a call going through a change to a model that does not load.
func (p *Pipeline) prepare(look Look, size image.Point) error {
	look.configure(&p.background)
	if look.Bare() {
		p.background.Effort, p.background.People = effects.Effort{}, effects.PeopleEveryone
	}
	err := p.background.Prepare(size)
	if err != nil && p.proven {
		p.background.Effort = look.effort(config.PresetBalanced)
		return StandIn{err}
	}
	return err
}

// TimeModel returns how long a run of the balanced preset's model takes now, for frames of a size.
func (p *Pipeline) TimeModel(size image.Point) time.Duration {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.background.Effort = effects.Effort{}
	blank := frame.New(max(size.X/4, 1), max(size.Y/4, 1))
	var times [3]time.Duration
	for i := range times {
		p.background.Forget()
		seen, _ := p.background.Find(blank) // a built-in model cannot fail
		times[i] = seen.Model
	}
	p.background.Forget()
	slices.Sort(times[:])
	return times[1]
}

// Process takes src over, and returns the finished frame for a moment on the caller's clock.
// If the model fails, it returns the error along with a frame that is wholly concealed, unless
// the error is a StandIn.
func (p *Pipeline) Process(src *frame.Frame, look Look, at time.Duration) (*frame.Frame, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	start := time.Now()
	f, picture, err := p.cropper.apply(p.pool, src, look, at)
	if err != nil {
		return nil, err
	}
	fitted := time.Now()
	// Bars stay out of it: a blur would smear them, and the model would take them for clothes.
	view := f.Crop(picture)
	glancing := at >= p.glanceDue && (look.Hints || look.Brighten || look.Background.AwayAfter > 0)
	if glancing {
		p.glanceDue = at + glanceEvery
	}
	var seen effects.Sighting
	if !look.Bare() || glancing {
		err = p.prepare(look, view.Size())
	}
	if glancing && (look.Bare() || look.Brighten && p.background.Last().Outline.Pix == nil) {
		seen, _ = p.background.Find(view) // the effect below tells of a failure
	}
	p.brighten(view, look, at, glancing)
	if !look.Bare() {
		if failure := p.hide(f, view, look, at); failure != nil {
			err = failure
		}
		seen = p.background.Last()
		p.proven = p.proven || seen.Outline.Pix != nil
	}

	if !look.Bare() || glancing {
		p.absence.note(seen.Present || seen.Outline.Pix == nil, at)
	}
	if !look.Hints || glancing && seen.Outline.Pix == nil {
		p.coach = framing.Coach{}
	} else if glancing {
		p.coach.Look(seen.Outline)
	}
	away := p.absence.cover(f, look, at)
	framing.Draw(f, look.Grid)
	p.report = Report{fitted.Sub(start), seen.Took, time.Since(fitted) - seen.Took, seen.Model, p.coach.Hint, away}
	return f, err
}

// brighten goes by the last mask, since the model does better on the brightened frame.
func (p *Pipeline) brighten(view *frame.Frame, look Look, at time.Duration, glancing bool) {
	if !look.Brighten {
		p.lamp = brighten.Lamp{}
		return
	}
	if outline := p.background.Last().Outline; glancing && outline.Pix != nil {
		p.lamp.Look(view, outline)
	}
	p.lamp.Shine(view, at)
}

func (p *Pipeline) hide(f, view *frame.Frame, look Look, at time.Duration) error {
	switch b := look.Background; {
	case b.Mode == config.ModeBlur:
		return p.background.Blur(view, b.Strength)
	case b.Mode == config.ModeColor:
		return p.background.Replace(view, p.colored(view.Size(), b.Color))
	case b.Mode == config.ModeScreen && look.Slide != nil:
		return p.present(f, view, look)
	case look.Backdrop != nil:
		return p.background.Replace(view, look.Backdrop.at(at, view.Size()))
	default:
		p.background.Conceal(view)
		return nil
	}
}

// Report tells of the last call of Process.
func (p *Pipeline) Report() Report {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.report
}

// Mask takes src over, and returns a frame whose luma is the person mask, from 0 to 255.
func (p *Pipeline) Mask(src *frame.Frame, look Look, at time.Duration) (*frame.Frame, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	f, picture, err := p.cropper.apply(p.pool, src, look, at)
	if err != nil {
		return nil, err
	}
	look.configure(&p.background)
	mask, err := p.background.Mask(f.Crop(picture))
	if err != nil {
		f.Release()
		return nil, err
	}
	f.Fill(color.Black)
	clear(f.Y.Pix)
	f.Crop(picture).Y.Scale(mask)
	return f, nil
}

func (p *Pipeline) colored(size image.Point, c color.RGBA) *frame.Frame {
	if p.flat == nil || p.flat.Size() != size || p.flatColor != c {
		p.flat, p.flatColor = frame.New(size.X, size.Y), c
		p.flat.Fill(c)
	}
	return p.flat
}

// Forget says that the next frame does not follow from the last.
func (p *Pipeline) Forget() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.background.Forget()
	p.cropper.forget()
	p.coach, p.lamp, p.absence, p.glanceDue = framing.Coach{}, brighten.Lamp{}, absence{}, 0
}

// Close frees the models.
func (p *Pipeline) Close() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.background.Close()
	p.cropper.scout.Close()
}
