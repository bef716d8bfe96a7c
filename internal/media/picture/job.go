package picture

import (
	"bytes"
	"encoding/json"
	"errors"
	"image"
	"image/color"
	"io"
	"sync"
	"time"

	"golang.org/x/image/tiff"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/media/colorspace"
	"github.com/virtualcam/virtualcam/internal/media/picture/libraries"
	"github.com/virtualcam/virtualcam/internal/sys/confined"
)

// jobName is the confined decoder's name among the processes.
const jobName = "vcam-picture"

func init() { confined.Serve(jobName, serve) }

// A request goes to the confined decoder, with the file as its input.
type request struct {
	Cover       image.Point
	HeaderOnly  bool
	SkipProfile bool
	// Opacity asks for a grey picture that is white where the file's is opaque.
	Opacity bool
}

// A reply is one line of JSON from the confined decoder. The first is about the file. Each later one is followed by
// a picture in I420. A reply with an error is the last.
type reply struct {
	Animated bool
	Size     image.Point
	Duration time.Duration
	Error    string
	Missing  *libraries.MissingError
}

func serve(r request, data []byte, output io.Writer) {
	replies := json.NewEncoder(output)
	kind := Identify(bytes.NewReader(data))
	j := job{request: r, kind: kind, data: data}
	announced := false
	j.sized = func(width, height int, animated bool) error {
		if err := frame.CheckSize(width, height); err != nil || announced {
			return err
		}
		announced = true
		if err := replies.Encode(reply{Animated: animated}); err != nil || !r.HeaderOnly {
			return err
		}
		return io.EOF
	}
	j.each = func(f *frame.Frame, duration time.Duration) error {
		_ = replies.Encode(reply{Size: f.Size(), Duration: duration}) // The next write fails too.
		_, err := output.Write(f.Bytes())
		return err
	}
	err := j.run()
	if missing, ok := errors.AsType[libraries.MissingError](err); ok {
		_ = replies.Encode(reply{Missing: &missing})
	} else if err != nil {
		_ = replies.Encode(reply{Error: err.Error()})
	}
}

// A job is the confined decoder's work on one file.
type job struct {
	request
	kind  Kind
	data  []byte
	sized func(width, height int, animated bool) error
	each  func(*frame.Frame, time.Duration) error
}

// byLibrary has the formats that need a library of the system's.
var byLibrary = map[Format]func(libraries.Job) error{HEIC: libraries.Job.HEIC, AVIF: libraries.Job.AVIF, JXL: libraries.Job.JXL, SVG: libraries.Job.SVG}

func (j job) run() error {
	if decode := byLibrary[j.kind.Format]; decode != nil {
		return j.withLibrary(decode, metadata{})
	}
	m := readMetadata(j.kind.Format, j.data)
	err := j.withGo(m)
	if _, unsupported := errors.AsType[tiff.UnsupportedError](err); unsupported || j.kind.Format == TIFF && errors.Is(err, image.ErrFormat) { // as for BigTIFF
		return j.withLibrary(libraries.Job.TIFF, m)
	}
	return err
}

// withLibrary takes from the metadata what the library does not see to.
func (j job) withLibrary(decode func(libraries.Job) error, m metadata) error {
	var colours *colorspace.Table
	var first sync.Once
	turn := upright[m.orientation]
	return j.named(decode(libraries.Job{Data: j.data, Cover: j.Cover, Sized: j.sized, Each: func(p libraries.Picture) error {
		first.Do(func() { colours = j.table(append(p.Profile, m.profile...), p.Signal) })
		f, _, err := turn.Apply(frame.NewPool(2), shrink(j.convert(p.Image, colours), frame.Turned(j.Cover, turn.Rotate)))
		if err != nil {
			return err
		}
		return j.each(f, shownFor(p.Duration))
	}}))
}

func (j job) withGo(m metadata) error {
	size, err := sizeOf(j.data)
	if j.kind.Format == JPEG {
		size, err = image.Pt(1, 1), nil // Its own decoder takes more than package image does, and checks the size.
	}
	if err == nil {
		err = j.sized(size.X, size.Y, j.kind.Animated)
	}
	if err != nil {
		return j.named(err)
	}
	colours := j.table(m.profile, m.signal)
	if j.kind == (Kind{WebP, true}) {
		return j.named(decodeAnimatedWebP(j.data, size, func(canvas *frame.Frame, duration time.Duration) error {
			f := shrink(canvas, j.Cover)
			if f == canvas && colours != nil {
				f = frame.New(size.X, size.Y)
				f.Scale(canvas)
			}
			if j.Opacity { // An animation is put together on black.
				f.Fill(color.White)
			}
			return j.each(recolour(f, colours), duration)
		}))
	}
	f, err := decodePlain(j.kind.Format, j.data, colours, j.request, m.orientation)
	if err != nil {
		return err
	}
	return j.each(f, 0)
}

func (j job) named(err error) error {
	if err == nil {
		return nil
	}
	return unreadable(j.kind.Format, err)
}

// table returns nil for a profile that cannot be used, since viewers then show the picture as sRGB too.
func (j job) table(profile []byte, signal colorspace.Signal) *colorspace.Table {
	if len(profile) == 0 || j.SkipProfile {
		return signal.Table()
	}
	table, _ := colorspace.FromProfile(profile)
	return table
}
