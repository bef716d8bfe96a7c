package rnnoise

import (
	"context"
	"slices"
	"testing"

	"github.com/tetratelabs/wazero"
	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"

	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

// original runs the library whose weights we use, and returns its counterpart of Denoiser.Process.
func original(tb testing.TB) func(*[Frame]float32) {
	ctx := context.WithoutCancel(tb.Context())
	runtime := wazero.NewRuntime(ctx)
	tb.Cleanup(func() { _ = runtime.Close(ctx) })
	var memory []byte
	host := runtime.NewHostModuleBuilder("env")
	for name, function := range map[string]any{
		"emscripten_memcpy_big":  func(to, from, size uint32) uint32 { copy(memory[to:], memory[from:from+size]); return to },
		"emscripten_resize_heap": func(uint32) uint32 { return 0 },
		"__assert_fail":          func(_, _, _, _ uint32) { panic("an assertion has failed") },
	} {
		host.NewFunctionBuilder().WithFunc(function).Export(name)
	}
	Must(host.Instantiate(ctx))
	module := Must(runtime.InstantiateWithConfig(ctx, library, wazero.NewModuleConfig().WithStartFunctions("emscripten_stack_init", "__wasm_call_ctors")))
	memory, _ = module.Memory().Read(0, module.Memory().Size())
	state, buffer := Must(module.ExportedFunction("rnnoise_create").Call(ctx, 0))[0], Must(module.ExportedFunction("malloc").Call(ctx, 4*Frame))[0]
	process := module.ExportedFunction("rnnoise_process_frame")
	return func(frame *[Frame]float32) {
		for i := range frame {
			module.Memory().WriteFloat32Le(uint32(buffer)+4*uint32(i), frame[i]*fullScale)
		}
		Must(process.Call(ctx, state, buffer, buffer))
		for i := range frame {
			sample, _ := module.Memory().ReadFloat32Le(uint32(buffer) + 4*uint32(i))
			frame[i] = sample / fullScale
		}
	}
}

func through(process func(*[Frame]float32), sound []float32) []float32 {
	sound = slices.Clone(sound[:len(sound)/Frame*Frame])
	for frame := range slices.Chunk(sound, Frame) {
		process((*[Frame]float32)(frame))
	}
	return sound
}

func TestTheOutputIsThatOfTheOriginalLibrary(t *testing.T) {
	for name, sound := range map[string]func(testing.TB) []float32{
		"vowels in hiss, after silence": func(testing.TB) []float32 {
			return append(make([]float32, Rate/4), Mix(Vowels(2*Rate), Hiss(2*Rate, 0.05, 1))...)
		},
		"speech in noise": func(tb testing.TB) []float32 { return ReadSound(tb, Shared(tb, "data/audio/speech-noisy.wav")) },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			in := sound(t)
			ours, theirs := through(New().Process, in), through(original(t), in)
			ratio, louder := SISDR(ours, theirs), Loudness(ours)-Loudness(theirs)
			if !(ratio > 55) || louder > 0.02 || louder < -0.02 {
				t.Errorf("the difference is only %.1f dB down, and ours is %.2f dB louder", ratio, louder)
			}
		})
	}
}

func TestTheTransformAgreesWithGonum(t *testing.T) {
	var f fft
	var sound, back [span]float64
	var got spectrum
	for i, sample := range Hiss(span, 1, 1) {
		sound[i] = float64(sample)
	}
	f.forward(&got, &sound)
	f.backward(&back, &got)
	floats.Scale(1.0/span, back[:])
	if !cmplxs.EqualApprox(got[:], fourier.NewFFT(span).Coefficients(nil, sound[:]), 1e-9) || !floats.EqualApprox(back[:], sound[:], 1e-9) {
		t.Error("they differ")
	}
}

func TestAFrameAllocatesNothing(t *testing.T) {
	d, frame := New(), (*[Frame]float32)(Hiss(Frame, 0.1, 1))
	if n := testing.AllocsPerRun(5, func() { d.Process(frame) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

// BenchmarkAgainstTheLibrary reports our time for a frame as a part of the library's under wazero.
func BenchmarkAgainstTheLibrary(b *testing.B) {
	sound := Mix(Vowels(Rate), Hiss(Rate, 0.05, 1))
	ours, theirs := New().Process, original(b)
	var spent [2]float64
	for b.Loop() {
		for i, process := range []func(*[Frame]float32){ours, theirs} {
			before := b.Elapsed()
			through(process, sound)
			spent[i] += (b.Elapsed() - before).Seconds()
		}
	}
	b.ReportMetric(spent[0]/spent[1], "ours/library")
}
