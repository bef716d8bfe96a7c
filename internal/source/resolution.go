package source

import (
	"context"
	"image"
	"math"
	"slices"
	"time"

	"github.com/virtualcam/virtualcam/capture"
	"github.com/virtualcam/virtualcam/devices"
	"github.com/virtualcam/virtualcam/frame"
)

// zoomRest is how long a zoom must ask for another resolution before the camera changes to it, which stops the picture for a moment.
const zoomRest = 1200 * time.Millisecond

func (s *Session) magnification() float64 {
	if s.Magnification == nil {
		return 1
	}
	return s.Magnification()
}

// magnified is for a source that only ever shrinks its pictures to the size. It keeps more of them for a zoom.
func (s *Session) magnified(options capture.Options) capture.Options {
	options.Size = options.Size.Mul(int(math.Ceil(s.magnification())))
	return options
}

// resolutionFor returns the size to ask of a camera for a zoom: that of its smallest mode that is sharp enough, or else of
// its largest. Only modes with the full rate count, and with the shape of the usual one, since others see another part of the room.
func resolutionFor(modes []devices.Mode, options capture.Options, magnification float64) image.Point {
	covers := func(m devices.Mode, times float64) bool {
		return float64(m.Width) >= times*float64(options.Size.X) && float64(m.Height) >= times*float64(options.Size.Y)
	}
	modes = slices.DeleteFunc(slices.Clone(modes), func(m devices.Mode) bool {
		return !isReadable(m.Format) || !covers(m, 1) || len(m.Rates) > 0 && m.Rates[0]*1.01 < float64(options.FPS) // 29.97 is 30
	})
	slices.SortFunc(modes, func(a, b devices.Mode) int { return a.Width*a.Height - b.Width*b.Height })
	// Nobody sees a picture that is a tenth short.
	const enough = 0.9
	if len(modes) == 0 || covers(modes[0], enough*magnification) {
		return options.Size
	}
	size, usual := options.Size, modes[0]
	for _, m := range modes {
		if math.Abs(float64(m.Width*usual.Height)/float64(m.Height*usual.Width)-1) < 0.01 && m.Width > max(usual.Width, size.X) {
			size = image.Pt(m.Width, m.Height)
			if covers(m, enough*magnification) {
				break
			}
		}
	}
	return size
}

// A zoomingCamera opens its camera anew when the zoom has come to need another resolution.
type zoomingCamera struct {
	capture.Source // nil after a failure to open it
	camera         devices.Camera
	session        *Session
	options        capture.Options

	opened, wanted image.Point
	zoom           float64   // that wanted is for
	since          time.Time // the zoom has been so
}

func openZooming(s *Session, camera devices.Camera, options capture.Options) (*zoomingCamera, error) {
	z := &zoomingCamera{camera: camera, session: s, options: options}
	z.follow()
	return z, z.open()
}

func (z *zoomingCamera) follow() {
	if zoom := z.session.magnification(); zoom != z.zoom {
		z.zoom, z.since, z.wanted = zoom, time.Now(), resolutionFor(z.camera.Modes, z.options, zoom)
	}
}

// open falls back on the usual size, since a hub may have no room for any of the larger modes.
func (z *zoomingCamera) open() (err error) {
	larger := z.options
	larger.Size, z.opened = z.wanted, z.wanted
	if z.Source, err = capture.OpenCamera(z.camera.Path, larger); err != nil && larger.Size != z.options.Size {
		z.Source, err = capture.OpenCamera(z.camera.Path, z.options)
	}
	return err
}

func (z *zoomingCamera) Read(ctx context.Context) (*frame.Frame, error) {
	z.follow()
	if z.wanted != z.opened && time.Since(z.since) > zoomRest && ctx.Err() == nil {
		_ = z.Source.Close() // If it is gone, opening it says so.
		if err := z.open(); err != nil {
			return nil, err
		}
		z.session.registry.noteCamera(z.camera.ID)
	}
	return z.Source.Read(ctx)
}

func (z *zoomingCamera) Close() error {
	if z.Source == nil {
		return nil
	}
	return z.Source.Close()
}
