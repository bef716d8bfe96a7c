// Command generate writes RNNoise's weights as a file of named tensors. packaging/models runs it.
//
//	generate RNNOISE.JS WEIGHTS.SAFETENSORS
//
// The values stay as they are. Only their order changes, so that each layer has a row for each output.
package main

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/virtualcam/virtualcam/internal/audio/rnnoise/original"
	"github.com/virtualcam/virtualcam/internal/audio/rnnoise/tensors"
)

func main() {
	log.SetFlags(0)
	if len(os.Args) != 3 {
		log.Fatal("usage: generate RNNOISE.JS WEIGHTS.SAFETENSORS")
	}
	if err := generate(context.Background(), os.Args[1], os.Args[2]); err != nil {
		log.Fatal(err)
	}
}

func generate(ctx context.Context, from, to string) error {
	script, err := os.ReadFile(from)
	if err != nil {
		return err
	}
	library, err := original.Load(ctx, script)
	if err != nil {
		return err
	}
	defer library.Close(ctx)
	arrays, err := readArrays(library.Memory())
	if err != nil {
		return err
	}
	file := tensors.File{
		Metadata: map[string]string{"version": "1", "model": "RNNoise 0.2", "license": "BSD-3-Clause"},
		Tensors:  map[string]tensors.Tensor{},
	}
	for name := range arrays {
		layer, isBias := strings.CutSuffix(name, "_bias")
		if !isBias {
			continue
		}
		if err := addLayer(file.Tensors, layer, arrays); err != nil {
			return fmt.Errorf("the layer %s: %w", layer, err)
		}
	}
	return os.WriteFile(to, file.Encode(), 0o644)
}

// readArrays reads the library's own list of its weights. Each entry has four numbers of 32 bits: the address of a
// name, a type, a size in bytes and the address of the values. An entry without a name ends the list.
func readArrays(memory []byte) (map[string][]byte, error) {
	const firstName = "conv1_weights_float\x00"
	nameAt := bytes.Index(memory, []byte(firstName))
	listAt := bytes.Index(memory, binary.LittleEndian.AppendUint32(nil, uint32(nameAt)))
	if nameAt < 0 || listAt < 0 {
		return nil, errors.New("the library has no list of weights")
	}
	arrays := map[string][]byte{}
	for list := bytes.NewReader(memory[listAt:]); ; {
		var entry struct{ Name, Type, Size, Values uint32 }
		if err := binary.Read(list, binary.LittleEndian, &entry); err != nil || entry.Name == 0 {
			return arrays, err
		}
		name, _, _ := bytes.Cut(memory[entry.Name:], []byte{0})
		arrays[string(name)] = memory[entry.Values:][:entry.Size]
	}
}

func addLayer(all map[string]tensors.Tensor, layer string, arrays map[string][]byte) error {
	outputs := len(arrays[layer+"_bias"]) / 4
	for ours, theirs := range map[string]string{".bias": "_bias", ".scale": "_scale", ".diagonal": "_weights_diag"} {
		if values, found := arrays[layer+theirs]; found {
			all[layer+ours] = tensors.Tensor{Type: tensors.Float32, Shape: []int{outputs}, Data: values}
		}
	}
	if values, found := arrays[layer+"_weights_float"]; found {
		all[layer+".weight"] = fromColumns(values, outputs)
		return nil
	}
	values := arrays[layer+"_weights_int8"]
	// A layer may list the blocks that it has, with their count before each row of blocks. These layers have them all.
	if list, found := arrays[layer+"_weights_idx"]; found {
		if inputs := len(values) / outputs; int(binary.LittleEndian.Uint32(list)) != inputs/blockInputs || len(list)/4 != outputs/blockOutputs*(1+inputs/blockInputs) {
			return errors.New("it is sparse, which is not supported")
		}
	}
	all[layer+".weight"] = fromBlocks(values, outputs)
	return nil
}

// fromColumns takes floats that are stored input by input.
func fromColumns(values []byte, outputs int) tensors.Tensor {
	inputs, rows := len(values)/4/outputs, []byte{}
	for output := range outputs {
		for input := range inputs {
			rows = append(rows, values[4*(input*outputs+output):][:4]...)
		}
	}
	return tensors.Tensor{Type: tensors.Float32, Shape: []int{outputs, inputs}, Data: rows}
}

// The library stores weights of 8 bits in blocks of this size.
const blockOutputs, blockInputs = 8, 4

func fromBlocks(values []byte, outputs int) tensors.Tensor {
	inputs, rows := len(values)/outputs, []byte{}
	for output := range outputs {
		blocks := values[output/blockOutputs*blockOutputs*inputs:]
		for input := 0; input < inputs; input += blockInputs {
			rows = append(rows, blocks[input*blockOutputs+output%blockOutputs*blockInputs:][:blockInputs]...)
		}
	}
	return tensors.Tensor{Type: tensors.Int8, Shape: []int{outputs, inputs}, Data: rows}
}
