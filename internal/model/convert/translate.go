package main

import (
	"errors"
	"fmt"
	"slices"
)

// ONNX Runtime is fastest on x86 while tensors stay in its blocked channel layout, and
// copies them in and out of it around every operator that it cannot run there. Hard
// swish and broadcast products are two such, so they are spelled in operators that it can.

type translator struct {
	*graph
	out onnxGraph
}

func translate(g *graph) ([]byte, error) {
	convolveBeforeResizing(g)
	t := translator{graph: g}
	for _, op := range g.operators {
		if err := t.operator(op); err != nil {
			return nil, fmt.Errorf("operator %d that makes tensor %d: %w", op.code, op.output, err)
		}
	}
	declare := func(id int) message { return valueInfo(t.name(id), g.tensors[id].shape) }
	return t.out.model(declare(g.input), declare(g.output)), nil
}

// convolveBeforeResizing swaps each resize with the 1×1 convolution that follows it.
// Both are linear, so the result is the same, from a quarter of the pixels.
func convolveBeforeResizing(g *graph) {
	uses := map[int]int{}
	for _, op := range g.operators {
		for _, id := range op.inputs {
			uses[id]++
		}
	}
	for i := 0; i+1 < len(g.operators); i++ {
		resize, conv := g.operators[i], g.operators[i+1]
		if resize.code != opResize || conv.code != opConv || conv.inputs[0] != resize.output || uses[resize.output] != 1 {
			continue
		}
		kernel, small := g.tensors[conv.inputs[1]].shape, g.tensors[resize.inputs[0]].shape
		if kernel[1] != 1 || kernel[2] != 1 || conv.options[1] != 1 || conv.options[2] != 1 {
			continue
		}
		g.tensors[resize.output].shape = []int{1, small[1], small[2], kernel[0]}
		conv.inputs[0], resize.inputs[0] = resize.inputs[0], resize.output
		conv.output, resize.output = resize.output, conv.output
		g.operators[i], g.operators[i+1] = conv, resize
	}
}

func (t *translator) name(id int) string {
	switch id {
	case t.input:
		return "picture"
	case t.output:
		return "person"
	}
	return fmt.Sprint("t", id)
}

func (t *translator) channels(id int) int { return t.tensors[id].shape[3] }

var errFused = errors.New("fused activations are not supported")

func (t *translator) operator(op operator) error {
	out, in := t.name(op.output), []string{t.name(op.inputs[0])}
	from, to := t.tensors[op.inputs[0]].shape, t.tensors[op.output].shape
	switch op.code {
	case opConv, opDepthwise:
		return t.convolution(op)
	case opRelu:
		t.out.node("Relu", out, in)
	case opLogistic:
		t.out.node("Sigmoid", out, in)
	case opHardSwish:
		// A hard sigmoid stays blocked only when it is fused into a convolution of its own.
		ones := t.out.constant(out+"_ones", slices.Repeat([]float32{1}, to[3]), to[3], 1, 1, 1)
		copied := t.out.node("Conv", out+"_copy", append(in, ones), intAttribute("group", to[3]))
		gate := t.out.node("HardSigmoid", out+"_gate", []string{copied}, floatAttribute("alpha", 1.0/6), floatAttribute("beta", 0.5))
		t.out.node("Mul", out, append(in, gate))
	case opAdd, opMul:
		if op.options[0] != 0 {
			return errFused
		}
		other := t.name(op.inputs[1])
		if shape := t.tensors[op.inputs[1]].shape; !slices.Equal(shape, to) {
			other = t.resize(out+"_spread", other, shape, to, textAttribute("mode", "nearest"),
				textAttribute("coordinate_transformation_mode", "asymmetric"), textAttribute("nearest_mode", "floor"))
		}
		t.out.node(map[int]string{opAdd: "Add", opMul: "Mul"}[op.code], out, append(in, other))
	case opMean, opAveragePool:
		// A pool's options end with its width, its height and its activation.
		partial := op.code == opAveragePool && [3]int(op.options[3:6]) != [3]int{from[2], from[1], 0}
		if partial || !slices.Equal(to, []int{1, 1, 1, from[3]}) {
			return errors.New("only averages over the whole picture are supported")
		}
		t.out.node("GlobalAveragePool", out, in)
	case opResize:
		if alignCorners, halfPixel := op.options[2], op.options[3]; alignCorners != 0 || halfPixel != 1 {
			return errors.New("only resizing with half-pixel centres is supported")
		}
		t.resize(out, in[0], from, to, textAttribute("mode", "linear"), textAttribute("coordinate_transformation_mode", "half_pixel"))
	case opCustom:
		return t.transposedConvolution(op)
	default:
		return errors.New("unknown operator")
	}
	return nil
}

func (t *translator) resize(out, in string, from, to []int, attributes ...message) string {
	scales := []float32{1, 1, float32(to[1]) / float32(from[1]), float32(to[2]) / float32(from[2])}
	return t.out.node("Resize", out, []string{in, "", t.out.constant(out+"_scales", scales, 4)}, attributes...)
}

func (t *translator) convolution(op operator) error {
	out, kernel := t.name(op.output), t.tensors[op.inputs[1]]
	from, to := t.tensors[op.inputs[0]].shape, t.tensors[op.output].shape
	rows, columns := kernel.shape[1], kernel.shape[2]
	taps, outputs, inputs, groups, activation := rows*columns, t.channels(op.output), t.channels(op.inputs[0]), 1, op.options[3]
	if op.code == opDepthwise {
		inputs, groups, activation = 1, outputs, op.options[4]
	}
	if activation != 0 {
		return errFused
	}
	// TFLite orders weights as output, tap, input; a depthwise kernel has its outputs last.
	weights, depth := make([]float32, outputs*inputs*taps), kernel.shape[3]
	for n, v := range kernel.values {
		output, tap, input := n/depth/taps, n/depth%taps, n%depth
		if op.code == opDepthwise {
			output, input = input, 0
		}
		weights[(output*inputs+input)*taps+tap] = v
	}
	strideX, strideY := op.options[1], op.options[2]
	padY := max(0, (to[1]-1)*strideY+rows-from[1])
	padX := max(0, (to[2]-1)*strideX+columns-from[2])
	t.out.node("Conv", out,
		[]string{
			t.name(op.inputs[0]),
			t.out.constant(out+"_weights", weights, outputs, inputs, rows, columns),
			t.out.constant(out+"_bias", t.tensors[op.inputs[2]].values, outputs),
		},
		intAttribute("group", groups), intsAttribute("kernel_shape", rows, columns), intsAttribute("strides", strideY, strideX),
		intsAttribute("pads", padY/2, padX/2, padY-padY/2, padX-padX/2))
	return nil
}

// transposedConvolution translates MediaPipe's last layer. With a 2×2 kernel and
// stride 2 no taps overlap, so it is a 1×1 convolution that makes four pixels of one.
func (t *translator) transposedConvolution(op operator) error {
	if op.custom != "Convolution2DTransposeBias" {
		return fmt.Errorf("unknown custom operator %q", op.custom)
	}
	out, kernel, inputs := t.name(op.output), t.tensors[op.inputs[1]], t.channels(op.inputs[0])
	if !slices.Equal(kernel.shape, []int{1, 2, 2, inputs}) || t.tensors[op.output].shape[1] != 2*t.tensors[op.inputs[0]].shape[1] {
		return errors.New("only a 2×2 kernel with stride 2 and one output is supported")
	}
	quads := t.out.node("Conv", out+"_quads", []string{
		t.name(op.inputs[0]),
		t.out.constant(out+"_weights", kernel.values, 4, inputs, 1, 1),
		t.out.constant(out+"_bias", slices.Repeat(t.tensors[op.inputs[2]].values, 4), 4),
	})
	t.out.node("DepthToSpace", out, []string{quads}, intAttribute("blocksize", 2))
	return nil
}
