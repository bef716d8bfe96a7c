package testrig

import (
	"encoding/binary"
	"math"
	"slices"

	"google.golang.org/protobuf/encoding/protowire"
)

// An OwnModel describes a tiny ONNX model, for which a person is whatever is redder than it is blue.
type OwnModel struct {
	// In and Out are the declared shapes, with -1 for any size. The channels are first if the
	// second size is 1 to 4.
	In, Out []int
	// Gain multiplies the answer, unless it is 0. An answer of two channels is scores.
	Gain float32
}

// Planar is a model of the usual shapes.
func Planar(width, height int) OwnModel {
	return OwnModel{In: []int{1, 3, height, width}, Out: []int{1, 1, height, width}}
}

// A message is an encoded protocol buffer. Field numbers are those of onnx.proto.
type message []byte

func (m message) number(field protowire.Number, values ...int) message {
	for _, v := range values {
		m = protowire.AppendVarint(protowire.AppendTag(m, field, protowire.VarintType), uint64(v))
	}
	return m
}

func (m message) nested(field protowire.Number, v []byte) message {
	return protowire.AppendBytes(protowire.AppendTag(m, field, protowire.BytesType), v)
}

func (m message) text(field protowire.Number, v string) message { return m.nested(field, []byte(v)) }

func declared(name string, sizes []int) message {
	var shape message
	for _, size := range sizes {
		dimension := message{}
		if size >= 0 {
			dimension = dimension.number(1, size)
		}
		shape = shape.nested(1, dimension)
	}
	return message{}.text(1, name).nested(2, message{}.nested(1, message{}.number(1, 1).nested(2, shape)))
}

// A graphBuilder writes an ONNX graph node by node.
type graphBuilder struct{ graph message }

func (g *graphBuilder) node(kind, output string, inputs ...string) {
	var node message
	for _, input := range inputs {
		node = node.text(1, input)
	}
	g.graph = g.graph.nested(1, node.text(2, output).text(4, kind))
}

func (g *graphBuilder) constant(name string, values []float32, shape ...int) {
	var raw []byte
	for _, v := range values {
		raw = binary.LittleEndian.AppendUint32(raw, math.Float32bits(v))
	}
	g.graph = g.graph.nested(5, message{}.number(1, shape...).number(2, 1).text(8, name).nested(9, raw))
}

func (g *graphBuilder) input(name string, sizes ...int) {
	g.graph = g.graph.nested(11, declared(name, sizes))
}
func (g *graphBuilder) output(name string, sizes ...int) {
	g.graph = g.graph.nested(12, declared(name, sizes))
}

func (g *graphBuilder) file() []byte {
	const irVersion, opset = 7, 11
	return message{}.number(1, irVersion).nested(7, g.graph.text(2, "own")).nested(8, message{}.number(2, opset))
}

// Bytes returns the file.
func (o OwnModel) Bytes() []byte {
	var g graphBuilder
	last := "picture"
	add := func(kind string, rest message) {
		g.graph, last = g.graph.nested(1, append(message{}.text(1, last), rest...).text(2, last+"'").text(4, kind)), last+"'"
	}
	ints := func(name string, values ...int) message {
		return message{}.nested(5, message{}.text(1, name).number(20, 7).number(8, values...))
	}
	constant := func(values []float32, shape ...int) message {
		g.constant(last+"w", values, shape...)
		return message{}.text(1, last+"w")
	}
	channels := func(shape []int) (count int, first bool) {
		if len(shape) < 4 {
			return 1, true
		} else if shape[1] >= 1 && shape[1] <= 4 {
			return shape[1], true
		}
		return shape[3], false
	}
	colours, planar := channels(o.In)
	if !planar {
		add("Transpose", ints("perm", 0, 3, 1, 2))
	}
	answers, planar := channels(o.Out)
	weights := slices.Concat(make([]float32, (answers-1)*colours), []float32{100, 0, -100, 0}[:colours])
	add("Conv", constant(weights, answers, colours, 1, 1))
	if answers == 1 {
		add("Sigmoid", nil)
	}
	if o.Gain != 0 {
		add("Mul", constant([]float32{o.Gain}))
	}
	if len(o.Out) == 3 {
		add("Squeeze", ints("axes", 1))
	} else if !planar {
		add("Transpose", ints("perm", 0, 2, 3, 1))
	}
	g.input("picture", o.In...)
	g.output(last, o.Out...)
	return g.file()
}
