package rnnoise

// #include "denoiser.h"
import "C"

import (
	_ "embed"
	"fmt"
	"math"
	"math/cmplx"
	"sync"
	"unsafe"

	"github.com/virtualcam/virtualcam/internal/audio/rnnoise/tensors"
)

// weightsFile is written by packaging/models.
//
//go:embed weights.safetensors
var weightsFile []byte

// model is what all denoisers share. It takes memory once the first one is made, and keeps it.
var model = sync.OnceValue(func() *C.struct_model {
	m := allocate[C.struct_model]()
	loadWeights(&m.weights)
	fillTables(m)
	return m
})

func loadWeights(w *C.struct_weights) {
	file, err := tensors.Decode(weightsFile)
	if err != nil {
		panic(err) // The file is part of the program.
	}
	load(file, "conv1.weight", &w.conv1, tensors.Float32, C.CHANNELS, C.TAPS*C.FEATURES)
	load(file, "conv1.bias", &w.conv1_bias, tensors.Float32, C.CHANNELS)
	load(file, "conv2.weight", &w.conv2, tensors.Int8, C.WIDTH, C.TAPS*C.CHANNELS)
	load(file, "conv2.scale", &w.conv2_scale, tensors.Float32, C.WIDTH)
	load(file, "conv2.bias", &w.conv2_bias, tensors.Float32, C.WIDTH)
	for i := range w.gru {
		gru, name := &w.gru[i], fmt.Sprint("gru", i+1)
		for layer, gates := range map[string]*C.struct_gates{name + "_input": &gru.input, name + "_recurrent": &gru.recurrent} {
			load(file, layer+".weight", &gates.weights, tensors.Int8, C.GATES, C.WIDTH)
			load(file, layer+".scale", &gates.scale, tensors.Float32, C.GATES)
			load(file, layer+".bias", &gates.bias, tensors.Float32, C.GATES)
		}
		load(file, name+"_recurrent.diagonal", &gru.diagonal, tensors.Float32, C.GATES)
	}
	load(file, "dense_out.weight", &w.gains, tensors.Float32, C.BANDS, C.JOINED)
	load(file, "dense_out.bias", &w.gains_bias, tensors.Float32, C.BANDS)
	load(file, "vad_dense.weight", &w.speech, tensors.Float32, 1, C.JOINED)
	load(file, "vad_dense.bias", &w.speech_bias, tensors.Float32, 1)
}

// load copies a tensor into an array of its size. Every processor that we build for is little-endian, as the file is.
func load[Array any](file tensors.File, name string, into *Array, valueType string, shape ...int) {
	values, err := file.Get(name, valueType, shape...)
	if err != nil || uintptr(len(values)) != unsafe.Sizeof(*into) {
		panic(fmt.Sprintf("rnnoise: %s does not fit network.h: %v", name, err))
	}
	copy(unsafe.Slice((*byte)(unsafe.Pointer(into)), len(values)), values)
}

// root returns the number that lies a part of a whole turn clockwise from 1.
func root(part, whole int) complex128 { return cmplx.Rect(1, -2*math.Pi*float64(part)/float64(whole)) }

func split(z complex128) (re, im C.float) { return C.float(real(z)), C.float(imag(z)) }

func fillTables(m *C.struct_model) {
	// The taper fades a span in and out. Applied twice, overlapping halves add up to one.
	for i := range m.taper {
		s := math.Sin(math.Pi * (float64(i) + 0.5) / C.SPAN)
		m.taper[i] = C.float(math.Sin(math.Pi / 2 * s * s))
	}
	// These are the factors of the three stages of fft.h.
	for k := range m.roots {
		m.roots[k][0], m.roots[k][1] = split(root(k, C.VECTORS))
	}
	for lane := range C.LANES {
		for k := range m.twiddles {
			m.twiddles[k][0][lane], m.twiddles[k][1][lane] = split(root(k*lane, C.SPAN))
		}
		for k := range m.eighths {
			m.eighths[k][0][lane], m.eighths[k][1][lane] = split(root(k*lane, C.LANES))
		}
	}
	// This is the DCT-II, with the scale for the 22 bands that RNNoise's first network had.
	for k := range m.cosines {
		for band := range m.cosines[k] {
			m.cosines[k][band] = C.float(math.Sqrt(float64(min(k+1, 2))/22) * math.Cos(math.Pi*float64(k)*(float64(band)+0.5)/C.BANDS))
		}
	}
	// The high-pass filter shifts the phase of a voice's lowest harmonics. RNNoise leaves it at that. We shift it back,
	// so that the voice keeps its waveform, and mixes with the untouched sound without loss.
	const first, second = -1.99599, 0.996
	m.high_pass = [2]C.double{first, second}
	for bin := range C.BINS {
		z := root(bin, C.SPAN)
		response := (1 - z) * (1 - z) / (1 + first*z + second*z*z)
		m.phase_correction.re[bin], m.phase_correction.im[bin] = split(cmplx.Rect(1, -cmplx.Phase(response)))
	}
}
