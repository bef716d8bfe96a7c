package mjpeg

import (
	"bytes"
	"io"
	"slices"
	"testing"
	"testing/iotest"
)

func FuzzScan(f *testing.F) {
	f.Add([]byte("x\xff\xd8\xff\xe1\x00\x06\xff\xd8\xff\xd9\xff\xda\x01\xff\x00\xff\xd9\xff\xd8\xff\xdb\xff\xff\xd8\xff"))
	f.Fuzz(func(t *testing.T, data []byte) {
		split := func(stream io.Reader) (pictures []string) {
			for scanner := Scan(stream); scanner.Scan(); {
				pictures = append(pictures, scanner.Text())
			}
			return pictures
		}
		atOnce := split(bytes.NewReader(data))
		if byByte := split(iotest.OneByteReader(bytes.NewReader(data))); !slices.Equal(atOnce, byByte) {
			t.Errorf("%q at once, but %q byte by byte", atOnce, byByte)
		}
	})
}
