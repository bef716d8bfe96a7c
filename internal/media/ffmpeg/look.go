package ffmpeg

import (
	"fmt"
	"image"
	"regexp"
	"slices"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/media/colorspace"
	"github.com/virtualcam/virtualcam/internal/media/y4m"
)

// A Look says how a video's decoded samples are meant to be shown. The zero value leaves the matrix to the stream's
// own tag, and takes an untagged one for BT.601.
type Look struct {
	// Matrix is converted on our side of the pipe, which costs a fraction of what ffmpeg takes for it.
	Matrix frame.Matrix
	Signal colorspace.Signal
	// Interlaced says that the codec marks the pictures that are.
	Interlaced bool

	fieldOrder string // "tff" or "bff" if all pictures are interlaced, with no mark of their own
	alpha      bool
}

// isHD draws the line where players do.
func isHD(width, height int) bool { return width >= 1280 || height > 576 }

// UntaggedMatrix returns the matrix that players assume for a video of some size.
func UntaggedMatrix(width, height int) frame.Matrix {
	if isHD(width, height) {
		return frame.BT709
	}
	return frame.BT601
}

var (
	withoutMatrix = regexp.MustCompile(`rgb|bgr|gbr|pal8|gray|^ya|^mono|^xyz`)
	withAlpha     = regexp.MustCompile(`^(rgba|bgra|argb|abgr|gbrap|yuva|ya|pal8)`)
	primaries     = map[string]int{"bt2020": colorspace.BT2020, "smpte431": colorspace.CinemaP3, "smpte432": colorspace.DisplayP3}
	transfers     = map[string]int{"smpte2084": colorspace.PQ, "arib-std-b67": colorspace.HLG}
	// By their own standards, these codecs are BT.601 at any size.
	alwaysBT601 = []string{"vp8", "mjpeg", "theora", "webp"}
	marksFields = []string{"h264", "mpeg2video", "mpeg4", "vc1", "dvvideo"}
)

func (s stream) look(container string) Look {
	l := Look{Signal: colorspace.Signal{Primaries: primaries[s.Primaries], Transfer: transfers[s.Transfer]}, alpha: withAlpha.MatchString(s.PixelFormat)}
	untagged := s.Matrix == "" || s.Matrix == "unknown" || s.Matrix == "reserved"
	switch {
	case withoutMatrix.MatchString(s.PixelFormat):
	case s.Matrix == "bt709":
		l.Matrix = frame.BT709
	case s.Matrix == "bt2020nc", s.Matrix == "bt2020c", untagged && l.Signal.Primaries == colorspace.BT2020:
		l.Matrix = frame.BT2020
	case untagged && container != "yuv4mpegpipe" && !slices.Contains(alwaysBT601, s.Codec): // Y4M is how our own frames are stored.
		l.Matrix = UntaggedMatrix(s.Width, s.Height)
	}
	const leastSide = 4 // that the deinterlacer takes
	switch {
	case s.FieldOrder == "progressive", min(s.Width, s.Height) < leastSide:
	case slices.Contains(marksFields, s.Codec):
		l.Interlaced = s.Codec != "mpeg4" || s.FieldOrder != "" && s.FieldOrder != "unknown"
	default:
		l.fieldOrder = map[string]string{"tt": "tff", "tb": "tff", "bb": "bff", "bt": "bff"}[s.FieldOrder]
	}
	return l
}

// prepare returns the filters that must see each picture, at its own size.
func (l Look) prepare() (filters []string) {
	if l.Interlaced {
		filters = append(filters, "bwdif=mode=send_frame:deint=interlaced")
	} else if l.fieldOrder != "" {
		filters = append(filters, "bwdif=mode=send_frame:parity="+l.fieldOrder)
	}
	if l.alpha { // Transparent parts become black, as in a still picture.
		filters = append(filters, "premultiply=inplace=1")
	}
	return filters
}

// scale returns the filters that make limited-range I420 with square pixels. They shrink it until it
// just covers a non-zero size, or just fits into it.
func (l Look) scale(size image.Point, contain, fine bool) string {
	shrink, flags, format := "1", "bilinear", "yuv420p"
	if size != (image.Point{}) {
		shrink = fmt.Sprintf("min(1,%s(%d/(iw*sar),%d/ih))", map[bool]string{true: "min", false: "max"}[contain], size.X, size.Y)
	}
	if fine {
		flags = "bicubic+accurate_rnd+full_chroma_int"
	}
	if l.Matrix == frame.BT601 {
		flags += ":out_color_matrix=bt601" // for RGB, and for the rare matrices
	}
	if !l.Signal.Ordinary() {
		format = "yuv420p10le"
	}
	return fmt.Sprintf("scale=w='max(1,round(iw*sar*%[1]s))':h='max(1,round(ih*%[1]s))':flags=%s:out_range=tv,setsar=1,format=%s", shrink, flags, format)
}

// y4mOutput allows ten bits, which the format's own definition lacks.
var y4mOutput = []string{"-strict", "unofficial", "-f", "yuv4mpegpipe"}

// Pictures is a running decoder of video.
type Pictures struct {
	*Process
	look   Look
	reader *y4m.Reader
}

func newPictures(process *Process, look Look) *Pictures {
	if process == nil {
		return nil
	}
	y4m.GrowPipe(process.Pipe)
	return &Pictures{Process: process, look: look}
}

// Read returns the next picture. After io.EOF or io.ErrUnexpectedEOF, Wait tells whether ffmpeg has failed.
func (p *Pictures) Read(pool *frame.Pool) (f *frame.Frame, err error) {
	if p.reader == nil {
		var convert func(*frame.Frame, []byte)
		if table := p.look.Signal.Table(); table != nil {
			convert = func(f *frame.Frame, samples []byte) { table.ConvertDeep(f, samples, p.look.Matrix) }
		}
		if p.reader, err = y4m.NewDeepReader(p.Pipe, convert); err != nil {
			return nil, err
		}
		p.reader.Matrix = p.look.Matrix
	}
	return p.reader.Read(pool)
}
