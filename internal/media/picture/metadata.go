package picture

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"io"
	"iter"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/media/colorspace"
)

// upright undoes each of EXIF's orientations.
var upright = map[int]frame.Fit{
	2: {Mirror: true},
	3: {Rotate: 180},
	4: {Rotate: 180, Mirror: true},
	5: {Rotate: 90, Mirror: true},
	6: {Rotate: 90},
	7: {Rotate: 270, Mirror: true},
	8: {Rotate: 270},
}

// The marks begin a JPEG's segments.
const exifMark, profileMark = "Exif\x00\x00", "ICC_PROFILE\x00"

// maxProfile is the limit on a compressed profile's size. Those of printers take a few megabytes.
const maxProfile = 16 << 20

// metadata says how to show a file's pixels.
type metadata struct {
	orientation int // EXIF's, or 0
	profile     []byte
	signal      colorspace.Signal
}

// readMetadata leaves out whatever is damaged.
func readMetadata(format Format, data []byte) (m metadata) {
	var exif []byte
	switch format {
	case JPEG:
		const app1, app2 = 0xe1, 0xe2
		for marker, content := range jpegSegments(data) {
			if rest, ok := bytes.CutPrefix(content, []byte(exifMark)); ok && marker == app1 && exif == nil {
				exif = rest
			} else if rest, ok := bytes.CutPrefix(content, []byte(profileMark)); ok && marker == app2 && len(rest) > 2 {
				m.profile = append(m.profile, rest[2:]...) // after the part's number, and the number of parts
			}
		}
	case PNG:
		for name, content := range pngChunks(data) {
			switch {
			case name == "eXIf":
				exif = content
			case name == "iCCP" && m.profile == nil:
				_, compressed, _ := bytes.Cut(content, []byte{0, 0}) // after its name and its method
				if reader, err := zlib.NewReader(bytes.NewReader(compressed)); err == nil {
					m.profile, _ = io.ReadAll(io.LimitReader(reader, maxProfile))
				}
			case name == "cICP" && len(content) == 4:
				m.signal = colorspace.Signal{Primaries: int(content[0]), Transfer: int(content[1])}
			}
		}
		if m.signal != (colorspace.Signal{}) {
			m.profile = nil // which is then only for older programs
		}
	case WebP:
		for name, content := range webpChunks(data[min(webpHeaderSize, len(data)):]) {
			switch name {
			case "EXIF":
				exif = bytes.TrimPrefix(content, []byte(exifMark))
			case "ICCP":
				m.profile = content
			}
		}
	case TIFF:
		exif = data
		const profileTag = 0x8773
		if order, entry := tiffEntry(data, profileTag); entry != nil {
			m.profile = part(data, int(order.Uint32(entry[8:])), int(order.Uint32(entry[4:])))
		}
	default:
	}
	const orientationTag = 0x0112
	if order, entry := tiffEntry(exif, orientationTag); entry != nil {
		m.orientation = int(order.Uint16(entry[8:]))
	}
	return m
}

// part returns as much of a stretch of the data as there is.
func part(data []byte, start, length int) []byte {
	return data[min(start, len(data)):min(start+length, len(data))]
}

// jpegSegments gives the marker and the content of each segment before the pixels.
func jpegSegments(data []byte) iter.Seq2[byte, []byte] {
	return func(yield func(byte, []byte) bool) {
		const startOfScan = 0xda
		for at := 2; at+4 <= len(data) && data[at] == 0xff && data[at+1] != startOfScan; {
			if data[at+1] == 0xff { // padding
				at++
				continue
			}
			length := max(int(binary.BigEndian.Uint16(data[at+2:])), 2)
			if !yield(data[at+1], part(data, at+4, length-2)) {
				return
			}
			at += 2 + length
		}
	}
}

// pngChunks gives the name and the content of each chunk of a file.
func pngChunks(data []byte) iter.Seq2[string, []byte] {
	return func(yield func(string, []byte) bool) {
		for at := 8; at+8 <= len(data); {
			length := int(binary.BigEndian.Uint32(data[at:]))
			if !yield(string(data[at+4:at+8]), part(data, at+8, length)) {
				return
			}
			at += 12 + length
		}
	}
}

// tiffEntry returns the twelve bytes of a tag in the first directory of TIFF data, or nil.
func tiffEntry(tiff []byte, tag uint16) (binary.ByteOrder, []byte) {
	const entrySize = 12
	if len(tiff) < 8 || tiff[2]|tiff[3] != '*' { // BigTIFF has another layout.
		return nil, nil
	}
	var order binary.ByteOrder = binary.BigEndian
	if tiff[0] == 'I' {
		order = binary.LittleEndian
	}
	directory := tiff[min(int(order.Uint32(tiff[4:])), len(tiff)):]
	if len(directory) < 2 {
		return nil, nil
	}
	entries := directory[2:]
	for range min(int(order.Uint16(directory)), len(entries)/entrySize) {
		if order.Uint16(entries) == tag {
			return order, entries[:entrySize]
		}
		entries = entries[entrySize:]
	}
	return nil, nil
}
