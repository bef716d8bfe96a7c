package rnnoise

import (
	_ "embed"
	"math"
	"sync"

	"gonum.org/v1/gonum/blas/blas32"
)

// library is RNNoise as its package has it. Only the weights are read: run as WebAssembly, it takes
// several times the processor.
//
//go:embed rnnoise.wasm
var library []byte

// The sizes of the layers.
const (
	inputSize = 24
	voiceSize = 24
	noiseSize = 48
	cleanSize = 96
)

// A layer has a row of weights for each output.
type layer struct {
	bias, weights []float32
}

// readLayer takes the places in the library of a bias, and of each table of weights with the count
// of its inputs. They are stored input by input, as signed bytes in steps of 1/256.
func readLayer(outputs, bias int, tables ...[2]int) (l layer) {
	number := func(at int) float32 { return float32(int8(library[at])) / 256 }
	for o := range outputs {
		l.bias = append(l.bias, number(bias+o))
		for _, table := range tables {
			for i := range table[1] {
				l.weights = append(l.weights, number(table[0]+i*outputs+o))
			}
		}
	}
	return l
}

func (l layer) output(o int, input []float32) float64 {
	n := len(input)
	return float64(l.bias[o] + blas32.Implementation().Sdot(n, l.weights[o*n:], 1, input, 1))
}

type layers struct{ input, voice, noise, clean, gain layer }

var trained = sync.OnceValue(func() layers {
	recurrent := func(inputs, size, bias, forward, back int) layer {
		return readLayer(3*size, bias, [2]int{forward, inputs}, [2]int{back, size})
	}
	return layers{
		input: readLayer(inputSize, 60665, [2]int{60697, featureSize}),
		voice: recurrent(inputSize, voiceSize, 61705, 61785, 63513),
		noise: recurrent(inputSize+voiceSize+featureSize, noiseSize, 65241, 65385, 78345),
		clean: recurrent(voiceSize+noiseSize+featureSize, cleanSize, 85257, 85545, 118377),
		gain:  readLayer(len(centres), 146025, [2]int{146057, cleanSize}),
	}
})

// A network has three gated recurrent units: one follows whether somebody speaks, one the noise,
// and one what is left without it.
type network struct {
	layers
	voiceState [voiceSize]float32
	noiseState [noiseSize]float32
	cleanState [cleanSize]float32
	joined     []float32
}

func newNetwork() *network { return &network{layers: trained()} }

func logistic(x float64) float64 { return 1 / (1 + math.Exp(-x)) }

func (n *network) gains(features [featureSize]float32) (gains bands) {
	var input [inputSize]float32
	n.joined = append(n.joined[:0], features[:]...)
	for o := range input {
		input[o] = float32(math.Tanh(n.input.output(o, n.joined)))
	}
	n.step(n.voice, n.voiceState[:], input[:])
	n.step(n.noise, n.noiseState[:], input[:], n.voiceState[:], features[:])
	n.step(n.clean, n.cleanState[:], n.voiceState[:], n.noiseState[:], features[:])
	for b := range gains {
		gains[b] = logistic(n.gain.output(b, n.cleanState[:]))
	}
	return gains
}

// step advances one unit. Its layer has the rows of the update gate, the reset gate and the candidate.
func (n *network) step(l layer, state []float32, inputs ...[]float32) {
	n.joined = n.joined[:0]
	for _, input := range inputs {
		n.joined = append(n.joined, input...)
	}
	n.joined = append(n.joined, state...)
	size := len(state)
	var gates [2 * cleanSize]float32
	for o := range 2 * size {
		gates[o] = float32(logistic(l.output(o, n.joined)))
	}
	for o, remembered := 0, n.joined[len(n.joined)-size:]; o < size; o++ {
		remembered[o] *= gates[size+o]
	}
	for o, keep := range gates[:size] {
		state[o] = keep*state[o] + (1-keep)*float32(max(l.output(2*size+o, n.joined), 0))
		if state[o] < 1e-12 { // denormal numbers are slow
			state[o] = 0
		}
	}
}
