// Package model runs MediaPipe's selfie segmentation models on ONNX Runtime.
package model

import (
	_ "embed"
	"errors"
	"fmt"
	"sync"

	ort "github.com/yalue/onnxruntime_go"

	"github.com/virtualcam/virtualcam/platform"
)

//go:generate ../../packaging/models .

var (
	//go:embed landscape.onnx
	landscape []byte
	//go:embed square.onnx
	square []byte
)

// Width is the width of both models' pictures.
const Width = 256

// The heights by which the two models are known.
const (
	Landscape = 144
	Square    = 256
)

// Remedy says how to get a working ONNX Runtime.
const Remedy = "run `make deps` in the source folder, or set VIRTUALCAM_ONNXRUNTIME to the library of ONNX Runtime 1.24 or later"

var loading sync.Mutex

// LoadRuntime loads ONNX Runtime for the life of the process, and returns its version.
// After a failure it can be called again.
func LoadRuntime() (string, error) {
	loading.Lock()
	defer loading.Unlock()
	if !ort.IsInitialized() {
		path, err := platform.ONNXRuntime()
		if err == nil {
			ort.SetSharedLibraryPath(path)
			err = ort.InitializeEnvironment(ort.WithLogLevelFatal())
		}
		if err == nil {
			err = ort.DisableTelemetry()
		}
		if err != nil {
			return "", fmt.Errorf("load ONNX Runtime: %w", err)
		}
	}
	return ort.GetVersion(), nil
}

// A Session is one loaded model. It runs on the caller's thread.
type Session struct {
	session       *ort.AdvancedSession
	input, output *ort.Tensor[float32]
}

// Open loads the model of the given height, Landscape or Square.
func Open(height int) (*Session, error) {
	if _, err := LoadRuntime(); err != nil {
		return nil, fmt.Errorf("%w; %s", err, Remedy)
	}
	graph := landscape
	if height == Square {
		graph = square
	}
	s := new(Session)
	if err := s.open(graph, "picture", "person", int64(height)); err != nil {
		s.Close()
		return nil, fmt.Errorf("load the person model: %w", err)
	}
	return s, nil
}

func (s *Session) open(graph []byte, input, output string, height int64) error {
	options, err := ort.NewSessionOptions()
	if err != nil {
		return err
	}
	defer func() { _ = options.Destroy() }()
	// A second thread would cost more in waiting than it saves on a model this small.
	err = errors.Join(options.SetIntraOpNumThreads(1), options.SetInterOpNumThreads(1))
	if err != nil {
		return err
	}
	if s.input, err = ort.NewEmptyTensor[float32](ort.NewShape(1, 3, height, Width)); err != nil {
		return err
	}
	if s.output, err = ort.NewEmptyTensor[float32](ort.NewShape(1, 1, height, Width)); err != nil {
		return err
	}
	s.session, err = ort.NewAdvancedSessionWithONNXData(graph, []string{input}, []string{output},
		[]ort.Value{s.input}, []ort.Value{s.output}, options)
	return err
}

// Input is where the caller puts the red, green and blue planes, in 0..1, before Run.
func (s *Session) Input() []float32 { return s.input.GetData() }

// Run returns each pixel's confidence of being a person, valid until the next Run.
func (s *Session) Run() ([]float32, error) {
	if err := s.session.Run(); err != nil {
		return nil, fmt.Errorf("run the person model: %w", err)
	}
	return s.output.GetData(), nil
}

// Close frees the model.
func (s *Session) Close() {
	if s.session != nil {
		_ = s.session.Destroy()
	}
	for _, tensor := range []*ort.Tensor[float32]{s.input, s.output} {
		if tensor != nil {
			_ = tensor.Destroy()
		}
	}
}
