package model

import (
	"errors"
	"fmt"
	"image"
	"io/fs"
	"math"
	"os"

	ort "github.com/yalue/onnxruntime_go"

	"github.com/virtualcam/virtualcam/frame"
)

// maxFile is far more than any model that keeps up with a call on a processor.
const maxFile = 256 << 20

// An onnxModel is a user's ONNX file, on ONNX Runtime.
type onnxModel struct {
	path string
	signature
	session       *ort.DynamicAdvancedSession
	input, output *ort.Tensor[float32]
	ratio         ort.Value // nil unless the model takes one
	memory        []*state
	in, out       layout
	confidence    frame.Plane
}

// Open loads an ONNX file, and checks its shapes.
func Open(path string, threads int, sizes Sizes) (Model, error) {
	m := &onnxModel{path: path}
	if err := m.open(threads, sizes); err != nil {
		m.Close()
		return nil, fmt.Errorf("load the model %q: %w", path, err)
	}
	return m, nil
}

func read(path string) ([]byte, error) {
	info, err := os.Stat(path)
	var graph []byte
	switch {
	case err != nil:
	case !info.Mode().IsRegular():
		err = errors.New("it is not a regular file")
	case info.Size() == 0:
		err = errors.New("it is empty")
	case info.Size() > maxFile:
		err = fmt.Errorf("it is over the limit of %d MiB", maxFile>>20)
	default:
		graph, err = os.ReadFile(path)
	}
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathError.Err
	}
	return graph, err
}

func (m *onnxModel) open(threads int, sizes Sizes) error {
	graph, err := read(m.path)
	if err != nil {
		return err
	}
	if _, err := LoadRuntime(); err != nil {
		return fmt.Errorf("%w; %s", err, Remedy)
	}
	inputs, outputs, err := ort.GetInputOutputInfoWithONNXData(graph)
	if err != nil {
		return fmt.Errorf("it is not an ONNX model that ONNX Runtime can run: %w", err)
	}
	if m.signature, err = signatureOf(graph, inputs, outputs, sizes); err != nil {
		return err
	}
	if err := m.allocate(); err != nil {
		return err
	}
	options, err := ort.NewSessionOptions()
	if err != nil {
		return err
	}
	defer func() { _ = options.Destroy() }()
	// Left to themselves, its threads spin between frames.
	err = errors.Join(options.SetIntraOpNumThreads(max(threads, 1)), options.SetInterOpNumThreads(1),
		options.AddSessionConfigEntry("session.intra_op.allow_spinning", "0"))
	if err != nil {
		return err
	}
	names := []string{m.picture.Name}
	for _, info := range m.states {
		names = append(names, info.Name)
	}
	if m.takesRatio {
		names = append(names, ratioInput)
	}
	m.session, err = ort.NewDynamicAdvancedSessionWithONNXData(graph, names, append([]string{m.mask.Name}, m.nextStates...), options)
	if err != nil {
		return err
	}
	// Shapes that the file leaves open show their faults only in a run.
	defer m.Reset()
	return m.run()
}

func (m *onnxModel) allocate() (err error) {
	if m.in, err = pictureLayout(m.picture, m.size); err != nil {
		return err
	}
	if m.out, err = maskLayout(m.mask, m.in.size); err != nil {
		return err
	}
	m.confidence = frame.NewPlane(m.out.size.X, m.out.size.Y)
	if m.input, err = ort.NewEmptyTensor[float32](m.in.shape); err != nil {
		return err
	}
	if m.output, err = ort.NewEmptyTensor[float32](m.out.shape); err != nil {
		return err
	}
	for _, info := range m.states {
		s, err := newState(info)
		if err != nil {
			return err
		}
		m.memory = append(m.memory, s)
	}
	if m.takesRatio {
		ratio, err := ort.NewTensor(ort.NewShape(1), []float32{rvmRatio(m.in.size)})
		if err != nil {
			return err
		}
		m.ratio = ratio
	}
	return nil
}

func (m *onnxModel) Size() image.Point { return m.in.size }
func (m *onnxModel) Mattes() bool      { return m.mattes }

func (m *onnxModel) Reset() {
	for _, s := range m.memory {
		s.begun = false
	}
}

func (m *onnxModel) Run(f *frame.Frame) (frame.Plane, error) {
	rgb := m.input.GetData()
	pixel, channel := m.in.strides()
	unit := func(v float32) float32 {
		if v < 0 {
			return m.black
		} else if v > 1 {
			return 1
		}
		return m.black + v*(1-m.black)
	}
	for y, at := 0, 0; y < f.Y.Height; y++ {
		u, v := f.U.Row(y/2), f.V.Row(y/2)
		for x, luma := range f.Y.Row(y) {
			l, cb, cr := (float32(luma)-16)*(1.0/219), float32(u[x/2])-128, float32(v[x/2])-128
			rgb[at] = unit(l + 1.402/224*cr)
			rgb[at+channel] = unit(l - 0.344136/224*cb - 0.714136/224*cr)
			rgb[at+2*channel] = unit(l + 1.772/224*cb)
			at += pixel
		}
	}
	if err := m.run(); err != nil {
		return frame.Plane{}, fmt.Errorf("run the model %q: %w", m.path, err)
	}
	return m.confidence, nil
}

func (m *onnxModel) infer() error {
	inputs, outputs := []ort.Value{m.input}, []ort.Value{m.output}
	for _, s := range m.memory {
		inputs, outputs = append(inputs, s.input()), append(outputs, s.next)
	}
	if m.ratio != nil {
		inputs = append(inputs, m.ratio)
	}
	if err := m.session.Run(inputs, outputs); err != nil {
		return err
	}
	for i, s := range m.memory {
		s.advance(outputs[1+i])
	}
	return nil
}

func (m *onnxModel) run() error {
	if err := m.infer(); err != nil {
		return err
	}
	answer := m.output.GetData()
	pixel, channel := m.out.strides()
	const slack = 0.01
	scores := false // rather than probabilities
	for _, v := range answer {
		if v >= -slack && v <= 1+slack {
			continue
		}
		scores = true
		if m.out.channels == 1 || !(math.Abs(float64(v)) <= math.MaxFloat32) {
			return fmt.Errorf("its mask has the value %g; it must go from 0 for the background to 1 for the person", v)
		}
	}
	for i := range m.confidence.Pix {
		person := answer[i*pixel+(m.out.channels-1)*channel]
		if scores {
			person = float32(1 / (1 + math.Exp(float64(answer[i*pixel])-float64(person))))
		}
		m.confidence.Pix[i] = byte(min(max(int(person*255+0.5), 0), 255))
	}
	return nil
}

func (m *onnxModel) Close() {
	if m.session != nil {
		_ = m.session.Destroy()
	}
	for _, tensor := range []*ort.Tensor[float32]{m.input, m.output} {
		if tensor != nil {
			destroy(tensor)
		}
	}
	destroy(m.ratio)
	for _, s := range m.memory {
		destroy(s.blank, s.last, s.next)
	}
}
