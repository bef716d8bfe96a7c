package main

import (
	"encoding/binary"
	"math"

	"google.golang.org/protobuf/encoding/protowire"
)

// A message is an encoded protocol buffer. Field numbers are those of onnx.proto.
type message []byte

func (m message) number(field protowire.Number, v int) message {
	return protowire.AppendVarint(protowire.AppendTag(m, field, protowire.VarintType), uint64(v))
}

func (m message) nested(field protowire.Number, v []byte) message {
	return protowire.AppendBytes(protowire.AppendTag(m, field, protowire.BytesType), v)
}

func (m message) text(field protowire.Number, v string) message { return m.nested(field, []byte(v)) }

func attribute(name string, kind int) message { return message{}.text(1, name).number(20, kind) }

func floatAttribute(name string, v float32) message {
	return protowire.AppendFixed32(protowire.AppendTag(attribute(name, 1), 2, protowire.Fixed32Type), math.Float32bits(v))
}

func intAttribute(name string, v int) message { return attribute(name, 2).number(3, v) }
func textAttribute(name, v string) message    { return attribute(name, 3).text(4, v) }

func intsAttribute(name string, values ...int) message {
	m := attribute(name, 7)
	for _, v := range values {
		m = m.number(8, v)
	}
	return m
}

const floatType = 1

// An onnxGraph collects nodes in the order in which they run.
type onnxGraph struct{ body message }

func (g *onnxGraph) node(kind, output string, inputs []string, attributes ...message) string {
	var m message
	for _, input := range inputs {
		m = m.text(1, input)
	}
	m = m.text(2, output).text(3, output).text(4, kind)
	for _, a := range attributes {
		m = m.nested(5, a)
	}
	g.body = g.body.nested(1, m)
	return output
}

func (g *onnxGraph) constant(name string, values []float32, shape ...int) string {
	var m message
	for _, size := range shape {
		m = m.number(1, size)
	}
	var raw []byte
	for _, v := range values {
		raw = binary.LittleEndian.AppendUint32(raw, math.Float32bits(v))
	}
	g.body = g.body.nested(5, m.number(2, floatType).text(8, name).nested(9, raw))
	return name
}

// valueInfo declares an NHWC tensor as its NCHW twin.
func valueInfo(name string, nhwc []int) message {
	var shape message
	for _, size := range []int{nhwc[0], nhwc[3], nhwc[1], nhwc[2]} {
		shape = shape.nested(1, message{}.number(1, size))
	}
	tensorType := message{}.number(1, floatType).nested(2, shape)
	return message{}.text(1, name).nested(2, message{}.nested(1, tensorType))
}

func (g *onnxGraph) model(input, output message) []byte {
	const irVersion, opset = 7, 13
	body := g.body.text(2, "selfie_segmentation").nested(11, input).nested(12, output)
	return message{}.number(1, irVersion).text(2, "virtualcam").nested(7, body).nested(8, message{}.number(2, opset))
}
