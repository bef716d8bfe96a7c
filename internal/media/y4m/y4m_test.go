package y4m

import (
	"bytes"
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/virtualcam/virtualcam/frame"
)

func TestHeaders(t *testing.T) {
	for fields, want := range map[string]Header{
		"W3 H5": {Raw: frame.Raw{Width: 3, Height: 5}},
		"W4 H2 F30000:1001 Ip A0:0 C422 XYSCSS=422 XCOLORRANGE=FULL": {frame.Raw{Layout: frame.I422, Width: 4, Height: 2, FullRange: true}, 30000, 1001},
		"W4 H2 F30:0 Cmono": {Raw: frame.Raw{Layout: frame.Grey, Width: 4, Height: 2}},
	} {
		if r, err := NewReader(strings.NewReader(Magic + fields + "\n")); err != nil || r.Header != want {
			t.Errorf("%s: %+v, %v", fields, r, err)
		}
	}
	for fields, unusual := range map[string]bool{"W4": false, "W-4 H2": false, "W4 H2 F30": false, "W99999999999 H2": false, "W4 H2 C420p10": true, "W4 H2 A4:3": true} {
		if _, err := NewReader(strings.NewReader(Magic + fields + "\n")); err == nil || errors.Is(err, ErrUnusual) != unusual {
			t.Errorf("%s: %v", fields, err)
		}
	}
}

// Whatever can be read can be written, and reads the same again.
func FuzzReader(f *testing.F) {
	f.Add([]byte(Magic + "W3 H1 F25:1 C420jpeg\nFRAME\n1234567FRAME Ip\n12"))
	f.Add([]byte(Magic + "W2 H2 C444 XCOLORRANGE=FULL\nFRAME\n123456789012"))
	f.Fuzz(func(t *testing.T, data []byte) {
		r, err := NewReader(bytes.NewReader(data))
		if err != nil || r.Len() > 1<<16 {
			return
		}
		pool := frame.NewPool(2)
		for picture, err := r.Read(pool); err == nil; picture, err = r.Read(pool) {
			stream := bytes.NewBufferString(Header{Raw: frame.Raw{Width: r.Width, Height: r.Height}}.String())
			_ = WriteFrame(stream, picture)
			again, _ := NewReader(stream)
			back, err := again.Read(pool)
			if _, end := again.Read(pool); err != nil || !errors.Is(end, io.EOF) || !bytes.Equal(back.Bytes(), picture.Bytes()) {
				t.Fatal(err, end)
			}
			picture.Release()
			back.Release()
		}
		if pool.Held() != 0 {
			t.Error("a frame was lost")
		}
	})
}
