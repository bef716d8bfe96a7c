package network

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
	opMul         = 18
	opRelu        = 19
	opResize      = 23
	opCustom      = 32
	opMean        = 40
	opHardSwish   = 117
)

// A tensor is an activation, or a constant if it has values. Shapes are NHWC.
type tensor struct {
	shape  []int
	values []float32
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
	tensors       []tensor
	operators     []operator
	input, output int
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
	g = &graph{input: sub.ints(1)[0], output: sub.ints(2)[0]}
	for _, t := range sub.tables(0) {
		g.tensors = append(g.tensors, tensor{t.ints(0), floats(t.small(1), buffers[t.index(2)].bytes(0))})
	}
	for _, t := range sub.tables(3) {
		code := codes[t.index(0)]
		op := operator{code: code.small(0), custom: string(code.bytes(1)), inputs: t.ints(1), output: t.ints(2)[0]}
		if op.code == opDequantize {
			g.tensors[op.output].values = g.tensors[op.inputs[0]].values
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

// floats widens a constant of TensorType FLOAT32, FLOAT16 or INT32.
func floats(kind int, raw []byte) (values []float32) {
	const float32Type, float16Type, int32Type = 0, 1, 2
	for ; kind == float16Type && len(raw) >= 2; raw = raw[2:] {
		values = append(values, fromHalf(binary.LittleEndian.Uint16(raw)))
	}
	for ; kind == float32Type && len(raw) >= 4; raw = raw[4:] {
		values = append(values, math.Float32frombits(binary.LittleEndian.Uint32(raw)))
	}
	for ; kind == int32Type && len(raw) >= 4; raw = raw[4:] {
		values = append(values, float32(int32(binary.LittleEndian.Uint32(raw))))
	}
	return values
}

// fromHalf widens a finite IEEE 754 half-precision number.
func fromHalf(bits uint16) float32 {
	exponent, fraction := int(bits>>10&31), float64(bits&1023)
	value := math.Ldexp(fraction, -24)
	if exponent > 0 {
		value = math.Ldexp(1024+fraction, exponent-25)
	}
	if bits>>15 == 1 {
		value = -value
	}
	return float32(value)
}
