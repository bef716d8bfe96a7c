// Package colorspace brings pictures to sRGB, which is what call apps take them for. It converts from ICC
// profiles and wide gamuts, and tone-maps HDR.
package colorspace

// #cgo CFLAGS: -O3
// #cgo LDFLAGS: -lm
// #include "table.h"
import "C"

import (
	"math"
	"unsafe"

	"github.com/virtualcam/virtualcam/frame"
)

// A Table converts from one colour space. It is safe for concurrent use.
type Table struct {
	light        []float32 // as in table.h
	nodes, cubes int
	levels       []float32
}

// rgb is a colour's three values, each nominally from 0 to 1.
type rgb [3]float64

// newTable samples the light that each signal stands for. The curve turns light into the output's values.
func newTable(nodes, cubes int, light func(signal rgb, black float64) rgb, curve func(float64) float64) *Table {
	t := &Table{nodes: nodes, cubes: cubes, light: make([]float32, 0, 4*cubes*nodes*nodes*nodes), levels: make([]float32, C.LEVELS)}
	value := func(node int) float64 { return float64(node%nodes) / float64(nodes-1) }
	for cube := range cubes {
		for node := range nodes * nodes * nodes {
			c := light(rgb{value(node / nodes / nodes), value(node / nodes), value(node)}, float64(cube)/float64(max(cubes-1, 1)))
			t.light = append(t.light, float32(c[0]), float32(c[1]), float32(c[2]), 0)
		}
	}
	for i := range t.levels {
		root := float64(i) / (C.LEVELS - 1)
		t.levels[i] = float32(255 * curve(root*root))
	}
	return t
}

// CMYK reports whether the table converts inks, and not light.
func (t *Table) CMYK() bool { return t.cubes > 1 }

func (t *Table) forC() C.struct_table {
	return C.struct_table{light: (*C.float)(&t.light[0]), nodes: C.int(t.nodes), cubes: C.int(t.cubes), levels: (*C.float)(&t.levels[0])}
}

// Convert changes pixels of four bytes in place: RGBA, or CMYK for such a table, becomes sRGB with alpha.
func (t *Table) Convert(pixels []byte) {
	if len(pixels) >= 4 {
		C.convert_pixels(t.forC(), (*C.uint8_t)(&pixels[0]), C.size_t(len(pixels)/4))
	}
}

// ConvertDeep fills a whole frame from limited-range I420 of its size, with ten bits in each little-endian pair of bytes.
func (t *Table) ConvertDeep(f *frame.Frame, source []byte, matrix frame.Matrix) {
	_ = source[2*len(f.Bytes())-1]
	red, blue := matrix.Weights()
	C.convert_deep(t.forC(), (*C.uint16_t)(unsafe.Pointer(&source[0])), (*C.uint8_t)(&f.Bytes()[0]), C.int(f.Y.Width), C.int(f.Y.Height), C.float(red), C.float(blue))
}

// fromSRGB returns the light of an sRGB value. The curve's straight part goes on below zero.
func fromSRGB(value float64) float64 {
	if value <= 0.04045 {
		return value / 12.92
	}
	return math.Pow((value+0.055)/1.055, 2.4)
}

func toSRGB(light float64) float64 {
	if light <= 0.0031308 {
		return 12.92 * light
	}
	return 1.055*math.Pow(light, 1/2.4) - 0.055
}
