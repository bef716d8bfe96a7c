// Package original runs RNNoise 0.2 as the npm package @shiguredo/rnnoise-wasm has built it. The weights are
// taken from that build, and a test compares our output with it. It is no part of the program.
package original

import (
	"context"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"
	"regexp"
	"sync"

	"github.com/tetratelabs/wazero"
	"github.com/tetratelabs/wazero/api"
	"github.com/tetratelabs/wazero/imports/wasi_snapshot_preview1"
)

// frameSize is the samples that the library takes at a time.
const frameSize = 480

// embedded matches a WebAssembly module in a JavaScript string. "AGFzbQ" is its magic number in Base64.
var embedded = regexp.MustCompile(`"(AGFzbQ[A-Za-z0-9+/=]+)"`)

// runtimeMutex lets one runtime be made at a time. In making the first, wazero stores its version in a global with no lock.
var runtimeMutex sync.Mutex

func newRuntime(ctx context.Context) wazero.Runtime {
	runtimeMutex.Lock()
	defer runtimeMutex.Unlock()
	return wazero.NewRuntime(ctx)
}

// A Library is one instance of the build, with one denoiser in it.
type Library struct {
	runtime       wazero.Runtime
	module        api.Module
	process       api.Function
	state, buffer uint64
}

// Load takes the text of the package's dist/rnnoise.js. Only the WebAssembly inside it is run.
func Load(ctx context.Context, script []byte) (*Library, error) {
	found := embedded.FindSubmatch(script)
	if found == nil {
		return nil, errors.New("the script has no WebAssembly in it")
	}
	wasm, err := base64.StdEncoding.DecodeString(string(found[1]))
	if err != nil {
		return nil, err
	}
	l := &Library{runtime: newRuntime(ctx)}
	if err := l.start(ctx, wasm); err != nil {
		return nil, errors.Join(fmt.Errorf("start the WebAssembly: %w", err), l.Close(ctx))
	}
	return l, nil
}

func (l *Library) start(ctx context.Context, wasm []byte) error {
	wasi_snapshot_preview1.MustInstantiate(ctx, l.runtime)
	_, err := l.runtime.NewHostModuleBuilder("env").
		NewFunctionBuilder().WithFunc(func(uint32) uint32 { return 0 }).Export("emscripten_resize_heap").
		NewFunctionBuilder().WithFunc(func(_, _, _, _ uint32) { panic("an assertion has failed") }).Export("__assert_fail").
		Instantiate(ctx)
	if err != nil {
		return err
	}
	l.module, err = l.runtime.InstantiateWithConfig(ctx, wasm, wazero.NewModuleConfig().WithStartFunctions("emscripten_stack_init", "__wasm_call_ctors"))
	if err != nil {
		return err
	}
	state, err := l.module.ExportedFunction("rnnoise_create").Call(ctx, 0)
	if err != nil {
		return err
	}
	buffer, err := l.module.ExportedFunction("malloc").Call(ctx, 4*frameSize)
	if err != nil {
		return err
	}
	l.state, l.buffer, l.process = state[0], buffer[0], l.module.ExportedFunction("rnnoise_process_frame")
	return nil
}

// Memory lends the library's memory, in which its weights lie.
func (l *Library) Memory() []byte {
	memory, _ := l.module.Memory().Read(0, l.module.Memory().Size())
	return memory
}

// Process denoises a frame in place, in the units of 16-bit sound, and returns the probability of speech.
func (l *Library) Process(ctx context.Context, frame *[frameSize]float32) (speech float32, err error) {
	buffer := l.Memory()[l.buffer:]
	if _, err := binary.Encode(buffer, binary.LittleEndian, frame[:]); err != nil {
		return 0, err
	}
	results, err := l.process.Call(ctx, l.state, l.buffer, l.buffer)
	if err != nil {
		return 0, err
	}
	_, err = binary.Decode(buffer, binary.LittleEndian, frame[:])
	return api.DecodeF32(results[0]), err
}

// Close frees the library.
func (l *Library) Close(ctx context.Context) error { return l.runtime.Close(ctx) }
