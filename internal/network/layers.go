package network

import (
	"errors"
	"fmt"
	"slices"
)

// A layer is one or more of the file's operators, which one kernel does in one pass.
type layer struct {
	kind           kind
	curve          curve
	in, gate, plus *layer
	channels       int
	// shrunk is how many times smaller than the picture the layer is, or 0 if it has one pixel.
	shrunk       int
	taps, stride int
	weights      []float32
}

// A fuser turns operators into layers.
type fuser struct {
	*graph
	layers []*layer // by tensor
	uses   []int
}

// fuse returns the last layer, which leads to all the others.
func fuse(g *graph) (*layer, error) {
	f := fuser{g, make([]*layer, len(g.tensors)), make([]int, len(g.tensors))}
	for _, op := range g.operators {
		for _, id := range op.inputs {
			f.uses[id]++
		}
	}
	f.layers[g.input] = &layer{kind: widen, channels: 3, shrunk: 1}
	for _, op := range g.operators {
		var err error
		if f.layers[op.output], err = f.operator(op); err != nil {
			return nil, fmt.Errorf("operator %d that makes tensor %d: %w", op.code, op.output, err)
		}
	}
	last := f.layers[g.output]
	if last.kind != head || last.curve != sigmoid {
		return nil, errors.New("it does not end as the selfie models do")
	}
	return last, nil
}

var (
	errUnsupported = errors.New("this form of it is not supported")
	curves         = map[int]curve{opRelu: relu, opHardSwish: hardSwish, opLogistic: sigmoid}
)

func (f fuser) operator(op operator) (*layer, error) {
	in := f.layers[op.inputs[0]]
	switch op.code {
	case opConv, opDepthwise:
		return f.convolution(op)
	case opRelu, opHardSwish, opLogistic:
		bends := slices.Contains([]kind{stem, pointwise, depthwise, head}, in.kind)
		if !bends || !f.open(op.inputs[0]) || in.curve != linear || op.code == opLogistic && in.shrunk > 1 {
			return nil, errUnsupported
		}
		in.curve = curves[op.code]
		return in, nil
	case opMul:
		if gate := f.layers[op.inputs[1]]; gate.shrunk == 0 && op.options[0] == 0 {
			return &layer{kind: mix, in: in, gate: gate, channels: in.channels, shrunk: in.shrunk}, nil
		}
	case opAdd:
		if other := f.layers[op.inputs[1]]; other.shrunk == in.shrunk && op.options[0] == 0 {
			return f.addition(op), nil
		}
	case opMean, opAveragePool:
		if slices.Equal(f.tensors[op.output].shape, []int{1, 1, 1, in.channels}) {
			return mean(in), nil
		}
	case opResize:
		alignCorners, halfPixel := op.options[2], op.options[3]
		if alignCorners == 0 && halfPixel == 1 && f.tensors[op.output].shape[1] == 2*f.tensors[op.inputs[0]].shape[1] {
			return enlarged(in), nil
		}
	case opCustom:
		// With a kernel of 2×2 and stride 2 no taps overlap, so each pixel makes four.
		kernel := f.tensors[op.inputs[1]]
		if op.custom == "Convolution2DTransposeBias" && in.shrunk == 2 && slices.Equal(kernel.shape, []int{1, 2, 2, in.channels}) {
			return &layer{kind: head, in: in, channels: 1, shrunk: 1, weights: slices.Concat(kernel.values, f.tensors[op.inputs[2]].values)}, nil
		}
	}
	return nil, errUnsupported
}

// open reports whether the layer that makes a tensor may take on the operator that uses it.
func (f fuser) open(id int) bool { return f.uses[id] == 1 && f.layers[id].plus == nil }

func added(a, b *layer) *layer {
	return &layer{kind: mix, in: a, plus: b, channels: a.channels, shrunk: a.shrunk}
}

func enlarged(in *layer) *layer {
	return &layer{kind: enlarge, in: in, channels: in.channels, shrunk: in.shrunk / 2}
}

func (f fuser) addition(op operator) *layer {
	for i, id := range op.inputs {
		if l := f.layers[id]; f.open(id) && slices.Contains([]kind{pointwise, depthwise, mix}, l.kind) {
			l.plus = f.layers[op.inputs[1-i]]
			return l
		}
	}
	return added(f.layers[op.inputs[0]], f.layers[op.inputs[1]])
}

// mean looks through sums and enlargements, which then need not be made or kept for its sake.
func mean(l *layer) *layer {
	switch {
	case l.kind == enlarge:
		return mean(l.in)
	case l.kind == mix && l.gate == nil:
		return added(mean(l.in), mean(l.plus))
	default:
		return &layer{kind: sum, in: l, channels: l.channels}
	}
}

func (f fuser) convolution(op operator) (*layer, error) {
	in, kernel := f.layers[op.inputs[0]], f.tensors[op.inputs[1]]
	l := &layer{in: in, channels: f.tensors[op.output].shape[3], taps: kernel.shape[1], stride: op.options[1], weights: kernel.values}
	l.shrunk = in.shrunk * l.stride
	activation := op.options[4]
	if op.code == opConv {
		// The file has these by output channel first.
		activation, l.weights = op.options[3], make([]float32, len(kernel.values))
		each := len(kernel.values) / l.channels
		for i, weight := range kernel.values {
			l.weights[i%each*l.channels+i/each] = weight
		}
	}
	l.weights = slices.Concat(l.weights, f.tensors[op.inputs[2]].values)
	switch {
	case activation != 0, kernel.shape[2] != l.taps, op.options[2] != l.stride, l.channels%8 != 0, l.shrunk > Step, l.shrunk > 0 && l.channels < 16:
		return nil, errUnsupported
	case op.code == opDepthwise && (l.taps == 3 || l.taps == 5) && l.stride <= 2 && l.shrunk > 1:
		l.kind = depthwise
	case op.code == opConv && in.kind == widen && l.taps == 3 && l.stride == 2 && l.channels%16 == 0:
		l.kind = stem
	case op.code == opConv && in.kind != widen && l.taps == 1 && l.stride == 1:
		l.kind = pointwise
	default:
		return nil, errUnsupported
	}
	if l.kind == pointwise && in.kind == enlarge {
		// Both are linear, so the other order gives the same from a quarter of the pixels.
		l.in, l.shrunk = in.in, in.in.shrunk
		return enlarged(l), nil
	}
	return l, nil
}
