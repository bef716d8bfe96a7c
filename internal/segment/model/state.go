package model

import (
	"fmt"

	ort "github.com/yalue/onnxruntime_go"
)

// maxState is the most floats in one state. Robust Video Matting's largest has about a million.
const maxState = 1 << 24

// A state is one part of a recurrent model's memory.
type state struct {
	// blank begins a sequence. The other two take turns as the input and the output, and are nil
	// until a run has shown their shape.
	blank, last, next ort.Value
	begun             bool
}

// newState makes the zeros that begin a sequence. Sizes that the file leaves open are 1, and the
// model spreads them.
func newState(info ort.InputOutputInfo) (*state, error) {
	shape, floats := ort.NewShape(1, 1, 1, 1), 1.0
	for i, size := range info.Dimensions[:min(len(info.Dimensions), len(shape))] {
		shape[i] = max(size, 1)
		floats *= float64(shape[i])
	}
	if floats > maxState {
		return nil, fmt.Errorf("its input %q is %s, which is over the limit of %d values", info.Name, spell(shape), maxState)
	}
	blank, err := ort.NewEmptyTensor[float32](shape)
	if err != nil {
		return nil, err
	}
	return &state{blank: blank}, nil
}

func (s *state) input() ort.Value {
	if s.begun {
		return s.last
	}
	return s.blank
}

// advance takes the output of a run.
func (s *state) advance(output ort.Value) { s.last, s.next, s.begun = output, s.last, true }

func destroy(values ...ort.Value) {
	for _, value := range values {
		if value != nil {
			_ = value.Destroy()
		}
	}
}
