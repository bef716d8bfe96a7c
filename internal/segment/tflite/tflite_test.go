package tflite

import "testing"

func TestFromHalf(t *testing.T) {
	for bits, want := range map[uint16]float32{0: 0, 0x3c00: 1, 0xc000: -2, 0x7bff: 65504, 0x3555: 0.333251953125, 1: 1.0 / (1 << 24)} {
		if got := fromHalf(bits); got != want {
			t.Errorf("%#x is %g, not %g", bits, got, want)
		}
	}
}

func TestAnUnknownOperatorIsRefused(t *testing.T) {
	shape := tensor{shape: []int{1, 2, 2, 1}}
	if _, err := fuse(&graph{tensors: []tensor{shape, shape}, operators: []operator{{code: 25, inputs: []int{0}, output: 1}}, outputs: []int{1}}, 0, nil); err == nil {
		t.Error("it was taken")
	}
}

func FuzzReadTFLite(f *testing.F) {
	f.Add([]byte("\x10\x00\x00\x00TFL3\x08\x00\x08\x00\x00\x00\x04\x00\x08\x00\x00\x00\x04\x00\x00\x00\x01\x00\x00\x00\x00\x00\x00\x00"))
	f.Fuzz(func(t *testing.T, data []byte) {
		if g, err := readTFLite(data); (g == nil) == (err == nil) {
			t.Error(g, err)
		}
	})
}
