// Package pipeline is what happens to each frame, for the daemon and for `render` alike:
// turn it, fit it, improve its look, deal with its background, and add the name tag.
package pipeline

import (
	"cmp"
	"image"
	"image/color"
	"slices"
	"sync"
	"time"

	"github.com/virtualcam/virtualcam/effects"
	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/video/denoise"
	"github.com/virtualcam/virtualcam/internal/video/ease"
	"github.com/virtualcam/virtualcam/internal/video/framing"
	"github.com/virtualcam/virtualcam/internal/video/nametag"
	"github.com/virtualcam/virtualcam/internal/video/resample"
)

// A Report tells of the frame that was processed last.
type Report struct {
	Fit, Mask, Background time.Duration
	Model                 time.Duration // the part of Mask that went to the models, if they ran
	Hint                  framing.Hint
	Away                  bool
}

// analysisInterval is the time between measurements of where the person is and how they are lit. With no effect
// on, each may take a run of the model.
const analysisInterval = 200 * time.Millisecond

// A FallbackError is the error for a frame that is as it should be, but for the model that made it.
type FallbackError struct{ error }

// A Pipeline holds the model and the buffers. It works on one frame at a time.
type Pipeline struct {
	pool *frame.Pool

	mu          sync.Mutex
	cropper     cropper
	looks       looks
	focus       focus
	tag         nametag.Overlay
	background  effects.Background
	hadMask     bool // whether any model has given a mask
	flat        *frame.Frame
	flatColor   color.RGBA
	cutout      cutout
	hints       framing.HintFilter
	absence     absence
	analysisDue time.Duration
	report      Report
	// underWay says that a frame has been processed, and last is its moment.
	underWay bool
	last     time.Duration
}

// New returns a pipeline that takes its frames from a pool.
func New(pool *frame.Pool) *Pipeline { return &Pipeline{pool: pool} }

// Prepare loads the model ahead of the first frame.
func (p *Pipeline) Prepare(options Options) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.prepare(options, options.Fit.Size)
}

// prepare keeps a call going through a change to a model that does not load.
func (p *Pipeline) prepare(options Options, size image.Point) error {
	options.configure(&p.background)
	if options.ShowsRoom() {
		p.background.Effort, p.background.People = effects.Effort{}, effects.PeopleEveryone
		if p.looks.changesPeople() {
			p.background.Effort = options.outlineEffort()
		}
	}
	err := p.background.Prepare(size)
	if err != nil && p.hadMask {
		p.background.Effort = options.effort(config.PresetBalanced)
		return FallbackError{err}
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
// the error is a FallbackError.
func (p *Pipeline) Process(src *frame.Frame, options Options, at time.Duration) (*frame.Frame, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	start, elapsed := time.Now(), p.advance(at)
	// Noise goes before any scaling, which would make its grain coarse, and so harder to tell from movement.
	f, picture, err := p.cropper.apply(p.pool, src, options, at, func(whole *frame.Frame, window resample.Window) {
		offerOriginal(whole, window, options)
		seen := denoise.View{Window: window}
		if !options.ShowsRoom() {
			seen.People = p.background.Last().Outline
		}
		p.looks.denoiser.Apply(whole, options.Look.Denoise, seen, elapsed)
	})
	if err != nil {
		return nil, err
	}
	fitted := time.Now()
	// Bars stay out of it: a blur would smear them, and the model would take them for clothes.
	view := f.Crop(picture)
	analysing := at >= p.analysisDue && (options.Hints || options.Look.measuresPeople() || options.Background.AwayAfter > 0)
	if analysing {
		p.analysisDue = at + analysisInterval
	}
	seen, sought, err := p.change(f, view, options, moment{at, elapsed, analysing})
	if sought {
		p.absence.note(seen.Present || seen.Outline.Pix == nil, at)
	}
	if !options.Hints || analysing && seen.Outline.Pix == nil {
		p.hints = framing.HintFilter{}
	} else if analysing {
		p.hints.Update(seen.Outline)
	}
	away := p.absence.cover(f, options, at)
	if options.LiveBackdrop != nil {
		options.Tag = nil // It would cover the slides.
	}
	p.tag.Apply(f, options.Tag, elapsed)
	framing.Draw(f, options.Grid)
	p.report = Report{fitted.Sub(start), seen.Took, time.Since(fitted) - seen.Took, seen.Model, p.hints.Hint, away}
	return f, err
}

// A moment is a frame's place in time.
type moment struct {
	at, elapsed time.Duration
	analysing   bool // whether it is time to measure
}

// advance returns the time since the last frame.
func (p *Pipeline) advance(at time.Duration) time.Duration {
	// A pause, as while a camera changes its mode, must not use up a fade.
	const longest = 250 * time.Millisecond
	elapsed := min(at-p.last, longest)
	if !p.underWay {
		elapsed = ease.Cut
	}
	p.last, p.underWay = at, true
	return elapsed
}

// change improves view, which is the camera's part of f, and deals with its background. It says whether it has sought the person.
func (p *Pipeline) change(f, view *frame.Frame, options Options, m moment) (seen effects.Sighting, sought bool, err error) {
	if !options.ShowsRoom() || m.analysing || p.looks.changesPeople() {
		err = p.prepare(options, view.Size())
	}
	// A measurement goes by the last frame's outline, if each frame has one.
	var measured frame.Plane
	if m.analysing && options.Look.measuresPeople() {
		if p.background.Last().Outline.Pix == nil || options.ShowsRoom() && !p.looks.changesPeople() {
			seen, _ = p.background.Find(view) // the effect below tells of a failure
			sought = true
		}
		measured = p.background.Last().Outline
	}
	p.looks.improvePicture(view, options.Look, measured, m.elapsed)
	p.focus.step(options.Background.Soften, m.elapsed)
	if !options.ShowsRoom() {
		err = cmp.Or(p.hide(f, view, options, m.at), err)
		seen = p.background.Last()
		p.hadMask = p.hadMask || seen.Outline.Pix != nil
		return seen, true, err
	}
	if !sought && (m.analysing || p.looks.changesPeople()) {
		seen, _ = p.background.Find(view) // a built-in model cannot fail
		sought = true
	}
	p.looks.improvePeople(view, seen.Outline)
	return seen, sought, err
}

func (p *Pipeline) hide(f, view *frame.Frame, options Options, at time.Duration) (err error) {
	switch b := options.Background; {
	case b.Mode == config.ModeBlur:
		err = p.background.Blur(view, b.Strength)
	case b.Mode == config.ModeColor:
		err = p.background.Replace(view, p.colored(view.Size(), b.Color))
	case b.Mode == config.ModeScreen && options.LiveBackdrop != nil:
		return p.present(f, view, options)
	case options.Backdrop != nil:
		err = p.background.Replace(view, p.focus.apply(options.Backdrop, options.Backdrop.at(at, view.Size())))
	default:
		p.background.Conceal(view)
	}
	p.looks.improvePeople(view, p.background.Last().Outline)
	return err
}

// Report tells of the last call of Process.
func (p *Pipeline) Report() Report {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.report
}

// Mask takes src over, and returns a frame whose luma is the person mask, from 0 to 255.
func (p *Pipeline) Mask(src *frame.Frame, options Options, at time.Duration) (*frame.Frame, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	f, picture, err := p.cropper.apply(p.pool, src, options, at, func(*frame.Frame, resample.Window) {})
	if err != nil {
		return nil, err
	}
	options.configure(&p.background)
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
	p.hints, p.looks, p.absence, p.analysisDue, p.underWay = framing.HintFilter{}, looks{}, absence{}, 0, false
}

// Close frees the models.
func (p *Pipeline) Close() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.background.Close()
	p.cropper.detector.Close()
}
