package realtime

// #include "input.h"
import "C"

import "github.com/virtualcam/virtualcam/internal/audio"

// An input is the thread's first stage on its own, for the tests, which cannot call C.
type input struct{ native C.struct_input }

func (in *input) receive(bytes []byte) (killed bool) {
	if len(bytes) > 0 {
		C.input_receive(&in.native, (*C.uint8_t)(&bytes[0]), C.size_t(len(bytes)))
	}
	return bool(in.native.killed)
}

// take returns all the whole blocks that wait.
func (in *input) take() (sound []float32) {
	var block [audio.Block]float32
	for C.input_take(&in.native, (*C.float)(&block[0])) {
		sound = append(sound, block[:]...)
	}
	return sound
}

// This compiles only if input.h has the chain's rate and block.
var _ [audio.Rate][audio.Block]struct{} = [C.INPUT_RATE][C.INPUT_BLOCK]struct{}{}
