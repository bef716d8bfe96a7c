package picture

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"encoding/xml"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/virtualcam/virtualcam/internal/sys/files"
)

// A Format is a kind of picture file, by the name that users know. It is "" for any other file.
type Format string

// The formats.
const (
	JPEG Format = "JPEG"
	PNG  Format = "PNG"
	GIF  Format = "GIF"
	WebP Format = "WebP"
	BMP  Format = "BMP"
	TIFF Format = "TIFF"
	HEIC Format = "HEIC"
	AVIF Format = "AVIF"
	JXL  Format = "JPEG XL"
	SVG  Format = "SVG"
)

// Names lists the formats for a message.
const Names = "JPEG, PNG, WebP, GIF, HEIC, AVIF, JPEG XL, SVG, BMP or TIFF"

// Extensions are those of the formats' files.
var Extensions = strings.Fields(".jpg .jpeg .jfif .png .apng .webp .gif .heic .heif .hif .avif .jxl .svg .svgz .bmp .tif .tiff")

// NamedMJPEG reports whether a file's name says that it is a stream of JPEG pictures.
func NamedMJPEG(path string) bool {
	extension := strings.ToLower(filepath.Ext(path))
	return extension == ".mjpeg" || extension == ".mjpg"
}

// A Kind is what a file's content says that it is.
type Kind struct {
	Format Format
	// Animated is false for JPEG XL, of which only Inspect can tell.
	Animated bool
}

// IsVideo reports whether the file is an animation that takes ffmpeg to play.
func (k Kind) IsVideo() bool { return k.Animated && k.Format != WebP }

// Identify reads little of a file, except that it passes over a GIF's first picture.
func Identify(file io.ReaderAt) Kind {
	start := make([]byte, 256)
	_, _ = file.ReadAt(start, 0)
	at := func(offset int, marks ...string) bool {
		return slices.ContainsFunc(marks, func(mark string) bool { return bytes.HasPrefix(start[offset:], []byte(mark)) })
	}
	whole := io.NewSectionReader(file, 0, math.MaxInt64)
	switch {
	case at(0, "\xff\xd8\xff"):
		return Kind{Format: JPEG}
	case at(0, "\x89PNG\r\n\x1a\n"):
		return Kind{PNG, isAnimatedPNG(file)}
	case at(0, "GIF8"):
		return Kind{GIF, isAnimatedGIF(bufio.NewReader(whole))}
	case at(0, "RIFF") && at(8, "WEBP"):
		return Kind{WebP, at(12, "VP8X") && start[20]&webpHasAnimation != 0}
	case at(0, "BM") && at(15, "\x00\x00\x00") && start[14] >= 12: // the size of its second header
		return Kind{Format: BMP}
	case at(0, "II*\x00", "MM\x00*", "II+\x00", "MM\x00+"):
		return Kind{Format: TIFF}
	case at(0, "\xff\x0a", "\x00\x00\x00\x0cJXL \r\n\x87\n"):
		return Kind{Format: JXL}
	case at(4, "ftyp"):
		return kindOfBrands(part(start, 0, int(binary.BigEndian.Uint32(start))))
	case at(0, "\x1f\x8b"):
		if plain, err := gzip.NewReader(whole); err == nil && isSVG(plain) {
			return Kind{Format: SVG}
		}
	case bytes.HasPrefix(bytes.TrimLeft(start, "\ufeff \t\r\n"), []byte("<")) && isSVG(whole):
		return Kind{Format: SVG}
	}
	return Kind{}
}

// IdentifyFile returns the zero Kind for a file that cannot be read.
func IdentifyFile(path string) Kind {
	file, _, err := files.OpenRegular(path)
	if err != nil {
		return Kind{}
	}
	defer file.Close()
	return Identify(file)
}

// kindOfBrands goes by the first box of a file of MP4's family.
func kindOfBrands(box []byte) Kind {
	has := func(brands ...string) bool {
		for brand := range slices.Chunk(part(box, 8, len(box)), 4) {
			if slices.Contains(brands, string(brand)) {
				return true
			}
		}
		return false
	}
	switch {
	case has("avis"):
		return Kind{AVIF, true}
	case has("avif"):
		return Kind{Format: AVIF}
	case has("heic", "heix", "heim", "heis", "mif1"):
		return Kind{Format: HEIC}
	default:
		return Kind{}
	}
}

// isAnimatedPNG looks for the number of frames, which comes before the pixels.
func isAnimatedPNG(file io.ReaderAt) bool {
	const mostChunks = 1000
	var chunk [12]byte
	for at, count := int64(8), 0; count < mostChunks; at, count = at+12+int64(binary.BigEndian.Uint32(chunk[:])), count+1 {
		if n, _ := file.ReadAt(chunk[:], at); n < len(chunk) || string(chunk[4:8]) == "IDAT" {
			break
		} else if string(chunk[4:8]) == "acTL" {
			return binary.BigEndian.Uint32(chunk[8:]) > 1
		}
	}
	return false
}

// isAnimatedGIF looks for a second picture. The end of the file reads as zeros, which end each loop.
func isAnimatedGIF(in *bufio.Reader) bool {
	const extension, picture = 0x21, 0x2c
	after := func(skipped int) byte {
		_, _ = in.Discard(skipped)
		next, _ := in.ReadByte()
		return next
	}
	paletteSize := func(flags byte) int { return int(flags>>7) * 3 << (flags&7 + 1) }
	block, seen := after(2+paletteSize(after(10))), false
	for ; block == extension || block == picture && !seen; block = after(0) {
		skipped := 1 // an extension's label, or a picture's code size
		if block == picture {
			skipped, seen = skipped+paletteSize(after(8)), true
		}
		for length := after(skipped); length > 0; {
			length = after(int(length))
		}
	}
	return block == picture
}

// isSVG reports whether the first element of some XML is svg.
func isSVG(text io.Reader) bool {
	tokens := xml.NewDecoder(io.LimitReader(text, 1<<20))
	// Illustrator writes entities of its own, and the name of the element is ASCII in any encoding.
	tokens.Strict, tokens.CharsetReader = false, func(_ string, text io.Reader) (io.Reader, error) { return text, nil }
	for {
		token, err := tokens.RawToken()
		if element, ok := token.(xml.StartElement); ok || err != nil {
			return element.Name.Local == "svg"
		}
	}
}
