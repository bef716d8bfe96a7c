package picture

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"image"
	"image/color"
	"image/gif"
	"image/jpeg"
	"image/png"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func exif(order binary.AppendByteOrder, orientation int) []byte {
	data := order.AppendUint32(order.AppendUint16([]byte(map[bool]string{true: "II", false: "MM"}[order == binary.LittleEndian]), 42), 8)
	data = order.AppendUint16(data, 2)
	for _, entry := range [][2]int{{0x0100, 7}, {0x0112, orientation}} {
		data = order.AppendUint32(order.AppendUint16(order.AppendUint16(data, uint16(entry[0])), 3), 1)
		data = append(order.AppendUint16(data, uint16(entry[1])), 0, 0)
	}
	return data
}

func pngChunk(kind string, content []byte) []byte {
	body := append([]byte(kind), content...)
	return binary.BigEndian.AppendUint32(append(binary.BigEndian.AppendUint32(nil, uint32(len(content))), body...), crc32.ChecksumIEEE(body))
}

// tagged returns, in each format, a wide picture with a white top left and a red top right.
func tagged(tb testing.TB) func(tags []byte) [][]byte {
	f := Flat(image.Pt(64, 32), color.Black)
	f.Crop(image.Rect(0, 0, 16, 16)).Fill(color.White)
	f.Crop(image.Rect(48, 0, 64, 16)).Fill(Bars[5])
	var j, p bytes.Buffer
	_ = jpeg.Encode(&j, f.Image(), &jpeg.Options{Quality: 100})
	_ = png.Encode(&p, f.Image())
	w := Encode(tb, []*frame.Frame{f}, "-lossless", "1", "-c:v", "libwebp", "-f", "image2pipe", "-")
	return func(tags []byte) [][]byte {
		webp := slices.Concat(w, []byte("EXIF"), binary.LittleEndian.AppendUint32(nil, uint32(len(tags))), tags)
		binary.LittleEndian.PutUint32(webp[4:], uint32(len(webp)-8))
		return [][]byte{
			slices.Concat(j.Bytes()[:2], []byte{0xff, 0xe0, 0, 2, 0xff, 0xe1, 0, byte(8 + len(tags))}, []byte(exifMark), tags, j.Bytes()[2:]),
			slices.Concat(p.Bytes()[:33], pngChunk("eXIf", tags), p.Bytes()[33:]),
			webp,
		}
	}
}

func TestEachOrientationInEachFormat(t *testing.T) {
	files := tagged(t)
	// By EXIF's table of where row 0 and column 0 belong: the corners that white and red end in.
	for orientation, corners := range map[int]string{0: "nw ne", 1: "nw ne", 2: "ne nw", 3: "se sw", 4: "sw se", 5: "nw sw", 6: "ne se", 7: "se ne", 8: "sw nw", 9: "nw ne"} {
		for _, data := range slices.Concat(files(exif(binary.BigEndian, orientation)), files(exif(binary.LittleEndian, orientation))) {
			f := Must(Decode(data))
			for i, corner := range strings.Fields(corners) {
				at := image.Pt(strings.Count(corner, "e")*(f.Size().X-8), strings.Count(corner, "s")*(f.Size().Y-8))
				if !IsFlat(f.Crop(image.Rectangle{Min: at, Max: at.Add(image.Pt(8, 8))}), Bars[5*i]) {
					t.Errorf("%s with orientation %d: another colour at %s", Identify(bytes.NewReader(data)).Format, orientation, corner)
				}
			}
		}
	}
}

func TestRealPhotosComeOutAlike(t *testing.T) {
	load := func(n int) *frame.Frame {
		return Must(Decode(Must(os.ReadFile(Shared(t, fmt.Sprintf("data/photos/orientation-%d.jpg", n))))))
	}
	for _, n := range []int{3, 6, 8} {
		if mean, _ := Distance(load(n).Y, load(1).Y); mean > 3 {
			t.Errorf("orientation %d differs by %.1f", n, mean)
		}
	}
}

func TestAGIFsFirstFrameLiesOnItsCanvas(t *testing.T) {
	var data bytes.Buffer
	palette := color.Palette{color.White}
	_ = gif.EncodeAll(&data, &gif.GIF{
		Image: []*image.Paletted{image.NewPaletted(image.Rect(4, 4, 8, 8), palette)}, Delay: []int{0},
		Config: image.Config{Width: 8, Height: 8, ColorModel: palette},
	})
	if f := Must(Decode(data.Bytes())); f.Y.Row(0)[0] != 16 || f.Y.Row(7)[7] != 235 {
		t.Error(f.Y.Pix)
	}
}

func TestAHugeHeaderIsRefusedBeforeDecoding(t *testing.T) {
	header := append(binary.BigEndian.AppendUint64(nil, 30000<<32|30000), 8, 2, 0, 0, 0)
	if _, err := Decode(append([]byte("\x89PNG\r\n\x1a\n"), pngChunk("IHDR", header)...)); err == nil || !strings.Contains(err.Error(), "limit") {
		t.Error(err)
	}
}

// Nothing here may panic or hang, and an animation's pictures have its size.
func FuzzContainers(f *testing.F) {
	for _, data := range tagged(f)(exif(binary.BigEndian, 6)) {
		f.Add(data)
	}
	for _, name := range []string{"two.gif", "two.webp", "chart-p3.jpg", "chart.heic", "chart-prophoto.tif", "chart.svg"} {
		f.Add(Must(os.ReadFile(Sample(name))))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		kind := Identify(bytes.NewReader(data))
		if m := readMetadata(kind.Format, data); len(m.profile) > max(len(data), maxProfile) {
			t.Errorf("a profile of %d bytes from a file of %d", len(m.profile), len(data))
		}
		if kind != (Kind{WebP, true}) {
			return
		}
		if size, err := sizeOf(data); err == nil && size.X*size.Y < 1<<16 {
			_ = decodeAnimatedWebP(data, size, func(f *frame.Frame, duration time.Duration) error {
				if f.Size() != size || duration <= 0 {
					t.Errorf("%v for %v, in an animation of %v", f.Size(), duration, size)
				}
				return nil
			})
		}
	})
}
