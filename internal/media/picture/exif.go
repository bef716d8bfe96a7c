package picture

import (
	"bytes"
	"encoding/binary"

	"github.com/virtualcam/virtualcam/frame"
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

const exifMark = "Exif\x00\x00"

// exif returns the file from the start of its EXIF data, or nil if it has none.
func exif(format string, data []byte) []byte {
	skip := func(n int) { data = data[min(n, len(data)):] }
	switch format {
	case "jpeg":
		const app1, startOfScan = 0xe1, 0xda
		skip(2)
		for len(data) >= 4 && data[0] == 0xff && data[1] != startOfScan {
			if data[1] == 0xff { // padding
				skip(1)
				continue
			}
			if rest, ok := bytes.CutPrefix(data[4:], []byte(exifMark)); ok && data[1] == app1 {
				return rest
			}
			skip(2 + int(binary.BigEndian.Uint16(data[2:])))
		}
	case "png":
		for skip(8); len(data) >= 8; skip(12 + int(binary.BigEndian.Uint32(data))) {
			if string(data[4:8]) == "eXIf" {
				return data[8:]
			}
		}
	case "webp":
		for skip(12); len(data) >= 8; skip(8 + (int(binary.LittleEndian.Uint32(data[4:]))+1)&^1) {
			if string(data[:4]) == "EXIF" {
				return bytes.TrimPrefix(data[8:], []byte(exifMark))
			}
		}
	}
	return nil
}

// orientation finds that tag in the first directory of TIFF data, or returns 0.
func orientation(tiff []byte) int {
	const tag, entrySize = 0x0112, 12
	if len(tiff) < 8 {
		return 0
	}
	var order binary.ByteOrder = binary.BigEndian
	if tiff[0] == 'I' {
		order = binary.LittleEndian
	}
	directory := tiff[min(int(order.Uint32(tiff[4:])), len(tiff)):]
	if len(directory) < 2 {
		return 0
	}
	entries := directory[2:]
	for range min(int(order.Uint16(directory)), len(entries)/entrySize) {
		if order.Uint16(entries) == tag {
			return int(order.Uint16(entries[8:]))
		}
		entries = entries[entrySize:]
	}
	return 0
}
