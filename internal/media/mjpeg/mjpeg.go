// Package mjpeg finds the pictures in a stream of JPEG pictures.
package mjpeg

import (
	"bufio"
	"bytes"
	"errors"
	"io"
)

// maxPicture is the limit on the bytes of one picture in a stream.
const maxPicture = 64 << 20

var startOfImage = []byte{0xff, 0xd8, 0xff}

// split is a bufio.SplitFunc for JPEG pictures laid end to end. It follows the
// segments, since one of them may hold a whole thumbnail. A picture that lacks its end
// marker runs up to the next one.
func split(data []byte, atEOF bool) (advance int, picture []byte, err error) {
	start := bytes.Index(data, startOfImage)
	if start < 0 {
		return max(0, len(data)-len(startOfImage)), nil, nil
	}
	for at := start + 2; at < len(data); {
		skipped := bytes.IndexByte(data[at:], 0xff)
		at += skipped
		if skipped < 0 || at+1 >= len(data) {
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

// Scan returns a scanner of a stream's pictures. It passes over whatever lies between them.
func Scan(stream io.Reader) *bufio.Scanner {
	scanner := bufio.NewScanner(stream)
	scanner.Buffer(make([]byte, 512<<10), maxPicture)
	scanner.Split(split)
	return scanner
}

// Err tells why a scanner has stopped: io.EOF, or a failure.
func Err(scanner *bufio.Scanner) error {
	switch err := scanner.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		return errors.New("a picture in it is over the limit of 64 MiB")
	case err != nil:
		return err
	}
	return io.EOF
}
