package frame

import (
	"fmt"
	"math"
)

// A Layout says how the samples of an uncompressed picture lie in memory.
type Layout int

// The layouts that a Raw picture can have.
const (
	I420 Layout = iota
	I422
	I444
	Grey
	NV12
	YUYV
	UYVY
)

// A Matrix says how a picture's Y, U and V were made from red, green and blue.
type Matrix int

// The matrices of ITU-R BT.601, BT.709 and BT.2020.
const (
	BT601 Matrix = iota
	BT709
	BT2020
)

// Raw describes uncompressed pictures as a camera or a file gives them.
type Raw struct {
	Layout        Layout
	Width, Height int
	// Stride is the bytes from row to row of the first plane, or 0 if rows have no
	// padding. As in V4L2, the chroma planes are padded in proportion.
	Stride    int
	Matrix    Matrix
	FullRange bool
}

// planes returns the shapes of the picture's planes, in bytes.
func (r Raw) planes() (all [3]Plane) {
	stride, w, h := max(r.Stride, r.Width), half(r.Width), half(r.Height)
	all[0] = Plane{nil, stride, r.Width, r.Height}
	switch r.Layout {
	case I420:
		all[1] = Plane{nil, half(stride), w, h}
	case I422:
		all[1] = Plane{nil, half(stride), w, r.Height}
	case I444:
		all[1] = all[0]
	case NV12:
		all[1] = Plane{nil, max(stride, 2*w), 2 * w, h}
		return all
	case YUYV, UYVY:
		all[0] = Plane{nil, max(stride, 4*w), 4 * w, r.Height}
	case Grey:
	}
	all[2] = all[1]
	return all
}

// Len returns the bytes that one picture takes.
func (r Raw) Len() (n int) {
	for _, p := range r.planes() {
		n += p.Stride * p.Height
	}
	return n
}

// Decode converts one picture into a frame from the pool. Bytes after it are ignored.
func (r Raw) Decode(pool *Pool, data []byte) (*Frame, error) {
	if len(data) < r.Len() {
		return nil, fmt.Errorf("the picture has %d of its %d bytes", len(data), r.Len())
	}
	src := r.planes()
	for i, p := range src {
		src[i].Pix, data = data[:p.Stride*p.Height], data[p.Stride*p.Height:]
	}
	return r.convert(pool, src)
}

// DecodePlanes is Decode for a picture whose planes lie apart, each with a stride of its own in place of r's.
func (r Raw) DecodePlanes(pool *Pool, planes [][]byte, strides []int) (*Frame, error) {
	src := r.planes()
	for i, p := range src {
		if p.Height == 0 {
			continue
		} else if i >= len(planes) || i >= len(strides) || len(planes[i]) < max(strides[i], p.Width)*(p.Height-1)+p.Width {
			return nil, fmt.Errorf("plane %d of the picture is missing or cut short", i)
		}
		src[i].Pix, src[i].Stride = planes[i], max(strides[i], p.Width)
	}
	return r.convert(pool, src)
}

func (r Raw) convert(pool *Pool, src [3]Plane) (*Frame, error) {
	f, err := pool.Get(r.Width, r.Height)
	if err != nil {
		return nil, err
	}
	switch r.Layout {
	case I420, I422, I444:
		f.Scale(&Frame{Y: src[0], U: src[1], V: src[2]})
	case Grey:
		f.Y.Scale(src[0])
		f.U.fill(128)
		f.V.fill(128)
	case NV12:
		f.Y.Scale(src[0])
		f.splitChroma(src[1])
	case YUYV, UYVY:
		f.unpack(src[0], r.Layout == YUYV)
	}
	f.ConvertFrom(r.Matrix, r.FullRange)
	return f, nil
}

// ConvertFrom brings samples that were filled in with another matrix or range to those of every frame.
func (f *Frame) ConvertFrom(matrix Matrix, fullRange bool) {
	if matrix != BT601 || fullRange {
		f.recolor(toLimited601(matrix, fullRange))
	}
}

// A recoloring is the Go side of the struct in recolor.h.
type recoloring struct{ yy, yu, yv, y0, uu, uv, vu, vv int }

// Weights returns the shares of red and blue in luma.
func (m Matrix) Weights() (red, blue float64) {
	switch m {
	case BT709:
		return 0.2126, 0.0722
	case BT2020:
		return 0.2627, 0.0593
	default:
		return 0.299, 0.114
	}
}

func toLimited601(from Matrix, fullRange bool) recoloring {
	lumaSpan, chromaSpan, black := 219.0, 224.0, 16.0
	if fullRange {
		lumaSpan, chromaSpan, black = 255, 255, 0
	}
	fixed := func(v float64) int { return int(math.Round(v * 65536)) }
	// column follows one step of chroma through RGB into BT.601.
	column := func(cb, cr float64) (y, u, v int) {
		kr, kb := from.Weights()
		r, b := 2*(1-kr)*cr/chromaSpan, 2*(1-kb)*cb/chromaSpan
		g := -(kr*r + kb*b) / (1 - kr - kb)
		kr, kb = BT601.Weights()
		l := kr*r + (1-kr-kb)*g + kb*b
		return fixed(219 * l), fixed(112 * (b - l) / (1 - kb)), fixed(112 * (r - l) / (1 - kr))
	}
	m := recoloring{yy: fixed(219 / lumaSpan), y0: fixed(16 - black*219/lumaSpan)}
	m.yu, m.uu, m.vu = column(1, 0)
	m.yv, m.uv, m.vv = column(0, 1)
	return m
}
