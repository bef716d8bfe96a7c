// Package y4m reads and writes YUV4MPEG2 streams.
package y4m

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/virtualcam/virtualcam/frame"
)

// Magic begins every stream.
const Magic = "YUV4MPEG2 "

// FrameMark comes before each picture that this package's users write.
const FrameMark = "FRAME\n"

// ErrUnusual marks a valid stream that takes more than this package to read rightly.
var ErrUnusual = errors.New("unusual Y4M")

// A Header describes a stream: Frames pictures take Seconds.
type Header struct {
	frame.Raw
	Frames, Seconds int
}

// String returns the first line of an I420 stream.
func (h Header) String() string {
	span := "LIMITED"
	if h.FullRange {
		span = "FULL"
	}
	return fmt.Sprintf("%sW%d H%d F%d:%d Ip A1:1 C420jpeg XCOLORRANGE=%s\n", Magic, h.Width, h.Height, h.Frames, h.Seconds, span)
}

// WriteFrame writes one picture.
func WriteFrame(w io.Writer, f *frame.Frame) error {
	if _, err := io.WriteString(w, FrameMark); err != nil {
		return err
	}
	_, err := w.Write(f.Bytes())
	return err
}

var layouts = map[string]frame.Layout{
	"420": frame.I420, "420jpeg": frame.I420, "420mpeg2": frame.I420, "420paldv": frame.I420,
	"422": frame.I422, "444": frame.I444, "mono": frame.Grey,
}

// A Reader reads a stream's pictures in order. A stream that gives no rate has Frames 0.
type Reader struct {
	Header
	Interlaced bool // which Read does nothing about

	in      *bufio.Reader
	picture []byte
	deep    func(f *frame.Frame, samples []byte)
}

// NewReader reads the header. An empty stream gives io.EOF.
func NewReader(stream io.Reader) (*Reader, error) { return NewDeepReader(stream, nil) }

// NewDeepReader is for a stream of I420 with ten bits in each two bytes. It fills each frame by calling convert.
func NewDeepReader(stream io.Reader, convert func(f *frame.Frame, samples []byte)) (*Reader, error) {
	r := &Reader{in: bufio.NewReader(stream), deep: convert}
	line, err := r.in.ReadSlice('\n')
	if len(line) == 0 {
		return nil, err
	} else if err != nil || !bytes.HasPrefix(line, []byte(Magic)) {
		return nil, errors.New("no Y4M header")
	}
	for field := range strings.FieldsSeq(string(line[len(Magic):])) {
		if field == "It" || field == "Ib" {
			r.Interlaced = true
		} else if field == "C420p10" && convert != nil {
			continue
		} else if err := r.set(field[0], field[1:]); err != nil {
			return nil, fmt.Errorf("Y4M header field %q: %w", field, err)
		}
	}
	if err := frame.CheckSize(r.Width, r.Height); err != nil {
		return nil, err
	}
	return r, nil
}

func (h *Header) set(tag byte, value string) (err error) {
	switch tag {
	case 'W':
		h.Width, err = number(value)
	case 'H':
		h.Height, err = number(value)
	case 'F':
		h.Frames, h.Seconds, err = ratio(value)
	case 'A':
		var wide, high int
		wide, high, err = ratio(value)
		if wide != high {
			err = ErrUnusual
		}
	case 'C':
		var known bool
		if h.Layout, known = layouts[value]; !known {
			err = ErrUnusual
		}
	case 'X':
		h.FullRange = h.FullRange || value == "COLORRANGE=FULL"
	}
	return err
}

func number(text string) (int, error) {
	n, err := strconv.ParseUint(text, 10, 31)
	if err != nil {
		return 0, errors.New("not a whole number")
	}
	return int(n), nil
}

// ratio reads "a:b". If either is 0 the ratio is unknown, and both are.
func ratio(text string) (a, b int, err error) {
	first, second, _ := strings.Cut(text, ":")
	if a, err = number(first); err == nil {
		b, err = number(second)
	}
	if a == 0 || b == 0 {
		return 0, 0, err
	}
	return a, b, err
}

// Read returns the next picture, io.EOF after the last, or io.ErrUnexpectedEOF inside one.
func (r *Reader) Read(pool *frame.Pool) (*frame.Frame, error) {
	line, err := r.in.ReadSlice('\n')
	switch {
	case errors.Is(err, io.EOF) && len(line) > 0:
		return nil, io.ErrUnexpectedEOF
	case errors.Is(err, bufio.ErrBufferFull) || err == nil && !bytes.HasPrefix(line, []byte("FRAME")):
		return nil, errors.New("damaged Y4M: a picture does not begin with FRAME")
	case err != nil:
		return nil, err
	}
	if r.deep != nil {
		return r.readDeep(pool)
	} else if r.Layout == frame.I420 {
		f, err := pool.Get(r.Width, r.Height)
		if err != nil {
			return nil, err
		}
		if err := r.fill(f.Bytes()); err != nil {
			f.Release()
			return nil, err
		}
		f.ConvertFrom(r.Matrix, r.FullRange)
		return f, nil
	}
	if r.picture == nil {
		r.picture = make([]byte, r.Len())
	}
	if err := r.fill(r.picture); err != nil {
		return nil, err
	}
	return r.Decode(pool, r.picture)
}

func (r *Reader) readDeep(pool *frame.Pool) (*frame.Frame, error) {
	if r.picture == nil {
		r.picture = make([]byte, 2*r.Len())
	}
	if err := r.fill(r.picture); err != nil {
		return nil, err
	}
	f, err := pool.Get(r.Width, r.Height)
	if err == nil {
		r.deep(f, r.picture)
	}
	return f, err
}

func (r *Reader) fill(picture []byte) error {
	_, err := io.ReadFull(r.in, picture)
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}
