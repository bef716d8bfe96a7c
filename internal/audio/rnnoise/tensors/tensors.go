// Package tensors reads and writes named tensors in the safetensors format: the length of a JSON header as 8 bytes,
// the header, and then the tensors' values, little-endian and row by row. Python's tools can open such a file.
package tensors

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
)

// The types of value.
const (
	Float32 = "F32"
	Int8    = "I8"
)

var valueSizes = map[string]int{Float32: 4, Int8: 1}

const (
	lengthSize  = 8
	metadataKey = "__metadata__"
)

// A Tensor is a table of numbers.
type Tensor struct {
	Type  string
	Shape []int
	Data  []byte
}

// A File has tensors by their names, and any texts that describe them.
type File struct {
	Metadata map[string]string
	Tensors  map[string]Tensor
}

type entry struct {
	Type    string `json:"dtype"`
	Shape   []int  `json:"shape"`
	Offsets [2]int `json:"data_offsets"`
}

// Encode gives the same bytes for the same contents.
func (f File) Encode() []byte {
	header, data := map[string]any{metadataKey: f.Metadata}, []byte{}
	for _, name := range slices.Sorted(maps.Keys(f.Tensors)) {
		t := f.Tensors[name]
		header[name] = entry{t.Type, t.Shape, [2]int{len(data), len(data) + len(t.Data)}}
		data = append(data, t.Data...)
	}
	text, _ := json.Marshal(header) // It has only strings and whole numbers.
	text = append(text, bytes.Repeat([]byte(" "), -len(text)&(lengthSize-1))...)
	return slices.Concat(binary.LittleEndian.AppendUint64(nil, uint64(len(text))), text, data)
}

// Decode returns tensors that share the memory of its argument.
func Decode(file []byte) (File, error) {
	if len(file) < lengthSize || binary.LittleEndian.Uint64(file) > uint64(len(file)-lengthSize) {
		return File{}, errors.New("the file ends before its header does")
	}
	end := lengthSize + int(binary.LittleEndian.Uint64(file))
	var header map[string]json.RawMessage
	if err := json.Unmarshal(file[lengthSize:end], &header); err != nil {
		return File{}, fmt.Errorf("read the header: %w", err)
	}
	f := File{Tensors: map[string]Tensor{}}
	for name, text := range header {
		var err error
		if name == metadataKey {
			err = json.Unmarshal(text, &f.Metadata)
		} else {
			f.Tensors[name], err = decodeTensor(text, file[end:])
		}
		if err != nil {
			return File{}, fmt.Errorf("read %q: %w", name, err)
		}
	}
	return f, nil
}

func decodeTensor(description, data []byte) (Tensor, error) {
	var e entry
	if err := json.Unmarshal(description, &e); err != nil {
		return Tensor{}, err
	}
	size, known := valueSizes[e.Type]
	if !known {
		return Tensor{}, fmt.Errorf("its type %q is not supported", e.Type)
	}
	for _, side := range e.Shape {
		if side < 1 || side > len(data)/size {
			return Tensor{}, fmt.Errorf("its shape %v does not fit into the file", e.Shape)
		}
		size *= side
	}
	from, to := e.Offsets[0], e.Offsets[1]
	if from < 0 || to < from || to > len(data) || to-from != size {
		return Tensor{}, fmt.Errorf("the bytes from %d to %d do not hold its shape %v", from, to, e.Shape)
	}
	return Tensor{e.Type, e.Shape, data[from:to]}, nil
}

// Get returns the values of a tensor that must have some type and shape.
func (f File) Get(name, valueType string, shape ...int) ([]byte, error) {
	t, found := f.Tensors[name]
	if !found {
		return nil, fmt.Errorf("there is no tensor %q", name)
	} else if t.Type != valueType || !slices.Equal(t.Shape, shape) {
		return nil, fmt.Errorf("the tensor %q is %s %v, and not %s %v", name, t.Type, t.Shape, valueType, shape)
	}
	return t.Data, nil
}
