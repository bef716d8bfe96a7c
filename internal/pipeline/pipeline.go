// Package pipeline is what happens to each frame, for the daemon and for `render` alike:
// turn it, fit it, and deal with its background.
package pipeline

import (
	"image"
	"image/color"
	"sync"
	"time"

	"github.com/virtualcam/virtualcam/effects"
	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/framing"
)

// A Look is everything that decides how a frame comes out.
type Look struct {
	Fit        frame.Fit
	Background config.Background
	// Backdrop is the image or video. In those modes, nil conceals the whole frame.
	Backdrop *Backdrop
	Grid     string
	// Hints asks for a framing hint in the report.
	Hints bool
}

// A Report tells of the frame that was processed last.
type Report struct {
	Fit, Mask, Background time.Duration
	Hint                  framing.Hint
}

// hintEvery spaces out the looks at the framing. With no effect on, each takes a run of the model.
const hintEvery = 200 * time.Millisecond

// NewLook returns the look that settings give at a size, still without a backdrop.
func NewLook(s config.Settings, size image.Point) Look {
	return Look{
		Fit:        frame.Fit{Rotate: s.Camera.Rotate, Mirror: s.Camera.Mirror, Size: size, Contain: s.Output.Fit == config.FitContain},
		Background: s.Background,
		Grid:       s.Output.Grid,
	}
}

// Bare reports whether the look shows the room.
func (l Look) Bare() bool { return l.Background.Mode == config.ModeOff }

func (l Look) model() effects.Model {
	switch b := l.Background; {
	case b.Preset == config.PresetQuality, b.Preset == config.PresetManual && b.Model == config.ModelSquare:
		return effects.ModelSquare
	case b.Preset == config.PresetFast, b.Preset == config.PresetManual:
		return effects.ModelLandscape
	default:
		return effects.ModelAuto
	}
}

// A Pipeline holds the model and the buffers. It works on one frame at a time.
type Pipeline struct {
	pool *frame.Pool

	mu         sync.Mutex
	background effects.Background
	flat       *frame.Frame
	flatColor  color.RGBA
	coach      framing.Coach
	hintDue    time.Duration
	report     Report
}

// New returns a pipeline that takes its frames from a pool.
func New(pool *frame.Pool) *Pipeline { return &Pipeline{pool: pool} }

// Prepare loads the model ahead of the first frame.
func (p *Pipeline) Prepare(look Look) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.background.Model = look.model()
	return p.background.Prepare(look.Fit.Size)
}

// Process takes src over, and returns the finished frame for a moment on the caller's clock.
// If the model fails, it returns the error along with a frame that is wholly concealed.
func (p *Pipeline) Process(src *frame.Frame, look Look, at time.Duration) (*frame.Frame, error) {
	start := time.Now()
	f, picture, err := look.Fit.Apply(p.pool, src)
	if err != nil {
		return nil, err
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	fitted, judging := time.Now(), look.Hints && at >= p.hintDue
	p.background.Model = look.model()
	// Bars stay out of it: a blur would smear them, and the model would take them for clothes.
	switch b, view := look.Background, f.Crop(picture); {
	case look.Bare():
		if p.background.Forget(); judging {
			_, _ = p.background.Mask(view) // without a model there is no hint, and no harm
		}
	case b.Mode == config.ModeBlur:
		err = p.background.Blur(view, b.Strength)
	case b.Mode == config.ModeColor:
		err = p.background.Replace(view, p.colored(view.Size(), b.Color))
	case look.Backdrop != nil:
		err = p.background.Replace(view, look.Backdrop.at(at, view.Size()))
	default:
		p.background.Conceal(view)
	}
	mask, masking := p.background.LastMask()
	if judging {
		p.hintDue = at + hintEvery
	}
	if !look.Hints || judging && mask.Pix == nil {
		p.coach = framing.Coach{}
	} else if judging {
		p.coach.Look(mask)
	}
	framing.Draw(f, look.Grid)
	p.report = Report{fitted.Sub(start), masking, time.Since(fitted) - masking, p.coach.Hint}
	return f, err
}

// Report tells of the last call of Process.
func (p *Pipeline) Report() Report {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.report
}

// Mask takes src over, and returns a frame whose luma is the person mask, from 0 to 255.
func (p *Pipeline) Mask(src *frame.Frame, look Look) (*frame.Frame, error) {
	f, picture, err := look.Fit.Apply(p.pool, src)
	if err != nil {
		return nil, err
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.background.Model = look.model()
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
	p.coach = framing.Coach{}
}

// Close frees the model.
func (p *Pipeline) Close() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.background.Close()
}
