// Convert turns one of MediaPipe's selfie segmentation models from TFLite into ONNX.
//
//	convert IN.tflite OUT.onnx
//
// It knows only the operators that those two models use, and refuses any other.
// The result takes "picture" (1×3×H×W, RGB in 0..1) and gives "person" (1×1×H×W).
package main

import (
	"fmt"
	"os"
)

func main() {
	if len(os.Args) != 3 {
		fmt.Fprintln(os.Stderr, "usage: convert IN.tflite OUT.onnx")
		os.Exit(2)
	}
	if err := convertFile(os.Args[1], os.Args[2]); err != nil {
		fmt.Fprintf(os.Stderr, "convert %s: %v\n", os.Args[1], err)
		os.Exit(1)
	}
}

func convertFile(in, out string) error {
	data, err := os.ReadFile(in)
	if err != nil {
		return err
	}
	source, err := readTFLite(data)
	if err != nil {
		return err
	}
	converted, err := translate(source)
	if err != nil {
		return err
	}
	return os.WriteFile(out, converted, 0o644)
}
