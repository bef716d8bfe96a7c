package tensors

import (
	"bytes"
	"encoding/binary"
	"reflect"
	"strings"
	"testing"
)

func withHeader(header, data string) []byte {
	return append(binary.LittleEndian.AppendUint64(nil, uint64(len(header))), header+data...)
}

var sample = File{map[string]string{"version": "1"}, map[string]Tensor{"b": {Int8, []int{1, 2}, []byte("xy")}, "a": {Float32, []int{1}, []byte("abcd")}}}

func TestAFileIsWrittenInTheFormatAndReadBack(t *testing.T) {
	want := withHeader(`{"__metadata__":{"version":"1"},"a":{"dtype":"F32","shape":[1],"data_offsets":[0,4]},"b":{"dtype":"I8","shape":[1,2],"data_offsets":[4,6]}}     `, "abcdxy")
	if got := sample.Encode(); !bytes.Equal(got, want) {
		t.Errorf("it writes %q", got)
	}
	if got, err := Decode(want); err != nil || !reflect.DeepEqual(got, sample) {
		t.Errorf("it reads %v, %v", got, err)
	}
}

func TestAFaultIsNamed(t *testing.T) {
	for says, file := range map[string][]byte{
		"ends before":   sample.Encode()[:20],
		"the header":    withHeader("[]", ""),
		"not supported": withHeader(`{"a":{"dtype":"F64","shape":[1],"data_offsets":[0,8]}}`, "12345678"),
		"does not fit":  withHeader(`{"a":{"dtype":"I8","shape":[4294967296,4294967296],"data_offsets":[0,0]}}`, "1"),
		"do not hold":   withHeader(`{"a":{"dtype":"I8","shape":[2],"data_offsets":[1,3]}}`, "12"),
	} {
		if _, err := Decode(file); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("%v lacks %q", err, says)
		}
	}
	for says, name := range map[string]string{"no tensor": "c", "is I8 [1 2], and not I8 [2 1]": "b"} {
		if _, err := sample.Get(name, Int8, 2, 1); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("%v lacks %q", err, says)
		}
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(sample.Encode())
	f.Fuzz(func(t *testing.T, file []byte) {
		if first, err := Decode(file); err == nil {
			if second, err := Decode(first.Encode()); err != nil || !reflect.DeepEqual(first, second) {
				t.Errorf("%v comes back as %v, %v", first, second, err)
			}
		}
	})
}
