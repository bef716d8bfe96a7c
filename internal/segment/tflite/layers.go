package tflite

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
	margin       int // the padding above and to the left
	weights      []float32
	// packedAt is 0, or where in the file a large kernel is left. Weights then has only the biases.
	packedAt int
}

// largeKernel is the most weights that a layer keeps widened. The pose model's would take 13 MB so.
const largeKernel = 128 * 128

// A dense layer makes a few numbers from the whole of a small one. Each is worked out when it is asked for.
type dense struct {
	in     *layer
	kernel tensor
	biases []float32
}

// A fuser turns operators into layers.
type fuser struct {
	*graph
	layers  []*layer // by tensor
	uses    []int
	margins []int // of the tensors that are another one with padding
}

// fuse returns the layers that lead to some of the file's outputs: a mask, and any lists of numbers.
func fuse(g *graph, mask int, lists []int) (Weights, error) {
	n := len(g.tensors)
	f := fuser{g, make([]*layer, n), make([]int, n), make([]int, n)}
	f.uses[g.outputs[mask]]++
	var ends []operator
	for _, list := range lists {
		ends = append(ends, g.lastConvolution(g.outputs[list]))
		f.uses[ends[len(ends)-1].inputs[0]]++
	}
	for _, op := range slices.Backward(g.operators) {
		for _, id := range op.inputs {
			f.uses[id] += min(f.uses[op.output], 1)
		}
	}
	f.layers[g.input] = &layer{kind: widen, channels: 3, shrunk: 1}
	for _, op := range g.operators {
		if f.uses[op.output] == 0 {
			continue
		}
		var err error
		if f.layers[op.output], err = f.operator(op); err != nil {
			return Weights{}, fmt.Errorf("operator %d that makes tensor %d: %w", op.code, op.output, err)
		}
	}
	w := Weights{file: g.file, last: f.layers[g.outputs[mask]]}
	if w.last.kind != logits && (w.last.kind != head || w.last.curve != sigmoid) {
		return Weights{}, errors.New("it does not end in a mask")
	}
	for _, op := range ends {
		w.lists = append(w.lists, dense{f.layers[op.inputs[0]], g.tensors[op.inputs[1]], g.tensors[op.inputs[2]].values()})
	}
	return w, nil
}

// lastConvolution looks through the reshaping and the sigmoid that end a list of numbers.
func (g *graph) lastConvolution(id int) operator {
	op := g.operators[slices.IndexFunc(g.operators, func(op operator) bool { return op.output == id })]
	if op.code == opReshape || op.code == opLogistic {
		return g.lastConvolution(op.inputs[0])
	}
	return op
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
		if f.layers[op.inputs[1]].shrunk != in.shrunk {
			break
		}
		if l := f.addition(op); op.options[0] == 0 {
			return l, nil
		} else if op.options[0] == fusedRelu6 && l.kind == pointwise && l.curve == linear {
			l.curve = relu6OfSum
			return l, nil
		}
	case opPad:
		// The convolution that follows reads the zeros that rows have around them anyway.
		sides := f.tensors[op.inputs[1]].values()
		if n := sides[2]; slices.Equal(sides, []float32{0, 0, n, n, n, n, 0, 0}) {
			f.margins[op.output] = int(n)
			return in, nil
		}
	case opMaxPool:
		if slices.Equal(op.options[1:6], []int{2, 2, 2, 2, 0}) {
			return &layer{kind: maxPool, in: in, channels: in.channels, shrunk: 2 * in.shrunk, taps: 2, stride: 2}, nil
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
			return &layer{kind: head, in: in, channels: 1, shrunk: 1, weights: slices.Concat(kernel.values(), f.tensors[op.inputs[2]].values())}, nil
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
	in, kernel, biases := f.layers[op.inputs[0]], f.tensors[op.inputs[1]], f.tensors[op.inputs[2]].values()
	l := &layer{in: in, channels: f.tensors[op.output].shape[3], taps: kernel.shape[1], stride: op.options[1], margin: f.margins[op.inputs[0]]}
	l.shrunk = in.shrunk * l.stride
	if op.options[0] == paddingSame {
		l.margin = (l.taps - l.stride) / 2 // TensorFlow puts the odd pixel at the end
	}
	activation := op.options[3]
	if op.code == opDepthwise {
		activation = op.options[4]
	}
	if activation == fusedRelu6 {
		l.curve = relu6
	}
	switch {
	case activation != 0 && activation != fusedRelu6, kernel.shape[2] != l.taps, op.options[2] != l.stride, l.margin > pad:
		return nil, errUnsupported
	case op.code == opConv && l.channels == 1 && l.shrunk == 1 && l.taps == 3 && l.curve == linear:
		// A convolution to one channel is the sum of each channel's own.
		l.kind, l.channels, l.weights = depthwise, in.channels, slices.Concat(kernel.values(), biases, make([]float32, in.channels-1))
		return &layer{kind: logits, in: l, channels: 1, shrunk: 1}, nil
	case l.channels%8 != 0:
		return nil, errUnsupported
	case op.code == opDepthwise && (l.taps == 3 || l.taps == 5) && l.stride <= 2 && l.shrunk > 0:
		l.kind, l.weights = depthwise, slices.Concat(kernel.values(), biases)
	case op.code == opConv && in.kind == widen && l.taps == 3 && l.stride == 2 && (l.channels == 16 || l.channels == 24):
		l.kind, l.weights = stem, byInput(kernel, biases)
	case op.code != opConv || in.kind == widen || l.taps != 1 || l.stride != 1:
		return nil, errUnsupported
	case in.channels*l.channels > largeKernel && kernel.kind == float16Type && l.shrunk > 0:
		l.kind, l.weights, l.packedAt = pointwise, biases, cap(f.file)-cap(kernel.data)
	default:
		l.kind, l.weights = pointwise, byInput(kernel, biases)
	}
	if l.kind == pointwise && in.kind == enlarge && l.curve == linear {
		// Both are linear, so the other order gives the same from a quarter of the pixels.
		l.in, l.shrunk = in.in, in.in.shrunk
		return enlarged(l), nil
	}
	return l, nil
}

// byInput turns a kernel, which the file has by output channel first, and appends the biases.
func byInput(kernel tensor, biases []float32) []float32 {
	values := kernel.values()
	weights, each := make([]float32, len(values)+len(biases)), len(values)/len(biases)
	for channel := range biases {
		for i, weight := range values[channel*each:][:each] {
			weights[i*len(biases)+channel] = weight
		}
	}
	copy(weights[len(values):], biases)
	return weights
}
