package tflite

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	flatbuffers "github.com/google/flatbuffers/go"
)

// Values of BuiltinOperator in TensorFlow Lite's schema.fbs.
const (
	opAdd         = 0
	opAveragePool = 1
	opConv        = 3
	opDepthwise   = 4
	opDequantize  = 6
	opLogistic    = 14
	opMaxPool     = 17
	opMul         = 18
	opRelu        = 19
	opReshape     = 22
	opResize      = 23
	opCustom      = 32
	opPad         = 34
	opMean        = 40
	opHardSwish   = 117
)

// Values of TensorType, ActivationFunctionType and Padding there.
const (
	float16Type, int32Type = 1, 2
	fusedRelu6             = 3
	paddingSame            = 0
)

// A tensor is an activation, or a constant if it has data. Shapes are NHWC.
type tensor struct {
	shape []int
	kind  int
	data  []byte // a part of the file
}

type operator struct {
	code   int
	custom string
	inputs []int
	output int
	// options holds the low byte of each field of the operator's options table.
	// All that these models set are small numbers or flags.
	options [7]int
}

type graph struct {
	file      []byte
	tensors   []tensor
	operators []operator
	input     int
	outputs   []int
}

// A table reads FlatBuffers fields by their position in the schema.
type table struct{ flatbuffers.Table }

func (t table) field(n int) flatbuffers.UOffsetT {
	return flatbuffers.UOffsetT(t.Offset(flatbuffers.VOffsetT(4 + 2*n)))
}

func (t table) small(n int) int { return int(t.GetByteSlot(flatbuffers.VOffsetT(4+2*n), 0)) }
func (t table) index(n int) int { return int(t.GetUint32Slot(flatbuffers.VOffsetT(4+2*n), 0)) }

func (t table) follow(at flatbuffers.UOffsetT) table {
	return table{flatbuffers.Table{Bytes: t.Bytes, Pos: t.Indirect(at)}}
}

func (t table) bytes(n int) []byte {
	if t.field(n) == 0 {
		return nil
	}
	return t.ByteVector(t.Pos + t.field(n))
}

// elements reads a vector whose elements take four bytes each.
func elements[T any](t table, n int, read func(flatbuffers.UOffsetT) T) (all []T) {
	if field := t.field(n); field != 0 {
		for i := range t.VectorLen(field) {
			all = append(all, read(t.Vector(field)+flatbuffers.UOffsetT(4*i)))
		}
	}
	return all
}

func (t table) tables(n int) []table { return elements(t, n, t.follow) }

func (t table) ints(n int) []int {
	return elements(t, n, func(at flatbuffers.UOffsetT) int { return int(t.GetInt32(at)) })
}

func readTFLite(data []byte) (g *graph, err error) {
	if len(data) < 8 || string(data[4:8]) != "TFL3" {
		return nil, errors.New("not a TFLite file")
	}
	// The FlatBuffers library has no verifier: a bad offset is an index out of range.
	defer func() {
		if cause := recover(); cause != nil {
			g, err = nil, fmt.Errorf("damaged TFLite file: %v", cause)
		}
	}()
	root := table{flatbuffers.Table{Bytes: data}}.follow(0)
	codes, sub, buffers := root.tables(1), root.tables(2)[0], root.tables(4)
	g = &graph{file: data, input: sub.ints(1)[0], outputs: sub.ints(2)}
	for _, t := range sub.tables(0) {
		g.tensors = append(g.tensors, tensor{t.ints(0), t.small(1), buffers[t.index(2)].bytes(0)})
	}
	for _, t := range sub.tables(3) {
		code := codes[t.index(0)]
		op := operator{code: code.small(0), custom: string(code.bytes(1)), inputs: t.ints(1), output: t.ints(2)[0]}
		if op.code == opDequantize {
			g.tensors[op.output] = g.tensors[op.inputs[0]]
			continue
		}
		if field := t.field(4); field != 0 {
			for i := range op.options {
				op.options[i] = t.follow(t.Pos + field).small(i)
			}
		}
		g.operators = append(g.operators, op)
	}
	return g, nil
}

// values widens a constant.
func (t tensor) values() []float32 {
	if t.kind == float16Type {
		values := make([]float32, len(t.data)/2)
		for i := range values {
			values[i] = t.half(i)
		}
		return values
	}
	values := make([]float32, len(t.data)/4)
	for i := range values {
		bits := binary.LittleEndian.Uint32(t.data[4*i:])
		values[i] = math.Float32frombits(bits)
		if t.kind == int32Type {
			values[i] = float32(int32(bits))
		}
	}
	return values
}

// half widens one element of a constant of half precision.
func (t tensor) half(i int) float32 { return fromHalf(binary.LittleEndian.Uint16(t.data[2*i:])) }

// fromHalf widens a finite IEEE 754 half-precision number.
func fromHalf(bits uint16) float32 {
	sign, size := uint32(bits>>15)<<31, uint32(bits&0x7fff)
	if size < 1<<10 { // subnormal
		return math.Float32frombits(sign | math.Float32bits(float32(size)*0x1p-24))
	}
	return math.Float32frombits(sign | (size<<13 + (127-15)<<23))
}
