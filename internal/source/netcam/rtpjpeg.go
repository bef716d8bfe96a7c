package netcam

import (
	"errors"
	"slices"

	"github.com/pion/rtp"
)

// A jpegJoiner adds what the library's joiner lacks of RFC 2435: restart markers, and quantization
// tables that are sent only once.
type jpegJoiner struct {
	plain  func(*rtp.Packet) ([]byte, error)
	tables [256][]byte // with their header, by the value Q that stands for them
}

// join returns a picture with its last packet, and an error before that.
func (j *jpegJoiner) join(packet *rtp.Packet) ([]byte, error) {
	const mainHeader, restartHeader, tableHeader = 8, 4, 4
	const withRestarts, firstOwnQ = 64, 128 // which is added to the type; the first Q whose tables are sent
	if len(packet.Payload) < mainHeader {
		return nil, errors.New("the packet is too short")
	}
	header, rest := slices.Clone(packet.Payload[:mainHeader]), packet.Payload[mainHeader:]
	var interval []byte
	if kind := header[4]; kind >= withRestarts && kind < 2*withRestarts && len(rest) >= restartHeader {
		header[4], interval, rest = kind-withRestarts, rest[:2], rest[restartHeader:]
	}
	if q, isFirst := header[5], header[1]|header[2]|header[3] == 0; isFirst && q >= firstOwnQ && len(rest) >= tableHeader {
		if length := int(rest[2])<<8 | int(rest[3]); length > 0 {
			j.tables[q] = slices.Clone(rest[:min(tableHeader+length, len(rest))])
		} else if j.tables[q] != nil {
			rest = slices.Concat(j.tables[q], rest[tableHeader:])
		}
	}
	jpeg, err := j.plain(&rtp.Packet{Header: packet.Header, Payload: append(header, rest...)})
	if err != nil || interval == nil {
		return jpeg, err
	}
	const defineRestartInterval = 0xdd
	return slices.Concat(jpeg[:2], []byte{0xff, defineRestartInterval, 0, 4}, interval, jpeg[2:]), nil
}
