package capture

import (
	"bufio"
	"bytes"
	"errors"
	"io"

	"github.com/virtualcam/virtualcam/frame"
)

// maxMJPEGFrame is the limit on the bytes of one picture in a stream.
const maxMJPEGFrame = 64 << 20

var startOfImage = []byte{0xff, 0xd8, 0xff}

// splitJPEG is a bufio.SplitFunc for JPEG pictures laid end to end. It follows the
// segments, since one of them may hold a whole thumbnail. A picture that lacks its end
// marker runs up to the next one.
func splitJPEG(data []byte, atEOF bool) (advance int, picture []byte, err error) {
	start := bytes.Index(data, startOfImage)
	if start < 0 {
		return max(0, len(data)-len(startOfImage)), nil, nil
	}
	for at := start + 2; at < len(data); {
		skipped := bytes.IndexByte(data[at:], 0xff)
		if at += skipped; skipped < 0 || at+1 >= len(data) {
			break
		}
		switch marker := data[at+1]; {
		case marker == 0xd9:
			return at + 2, data[start : at+2], nil
		case marker == 0xd8:
			return at, data[start:at], nil
		case marker < 0xc0 || marker == 0xff || marker >= 0xd0 && marker <= 0xd7: // no length follows
			at++
		case at+3 >= len(data):
			at = len(data)
		default:
			at += 2 + segmentLength(data[at:])
		}
	}
	if atEOF {
		return len(data), data[start:], nil
	}
	return start, nil, nil
}

// segmentLength trusts the length of only the segments that can hold anything: application
// data and comments. In a damaged picture, any other length could reach into the next one.
func segmentLength(segment []byte) int {
	if segment[1] < 0xe0 {
		return 0
	}
	return int(segment[2])<<8 | int(segment[3])
}

func scanJPEG(stream io.Reader) *bufio.Scanner {
	scanner := bufio.NewScanner(stream)
	scanner.Buffer(make([]byte, 512<<10), maxMJPEGFrame)
	scanner.Split(splitJPEG)
	return scanner
}

// A damageError stands for one picture that is lost, in a file whose later ones may be good.
type damageError struct{ error }

func readMJPEG(scanner *bufio.Scanner, pool *frame.Pool) (*frame.Frame, error) {
	if !scanner.Scan() {
		if err := scanner.Err(); errors.Is(err, bufio.ErrTooLong) {
			return nil, errors.New("a picture in it is over the limit of 64 MiB")
		} else if err != nil {
			return nil, err
		}
		return nil, io.EOF
	}
	f, err := frame.DecodeJPEG(pool, scanner.Bytes())
	if err != nil {
		return nil, damageError{err}
	}
	return f, nil
}
