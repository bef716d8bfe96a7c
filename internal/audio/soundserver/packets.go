package soundserver

import (
	"bytes"
	"encoding/binary"
	"io"
	"slices"
	"sync/atomic"

	"github.com/jfreymuth/pulse/proto"
)

const (
	headerSize = 20
	maxPacket  = 16 << 20 // as in PulseAudio
	// maxText is the longest string that the library reads.
	maxText = 1023
)

// packets stands between the server and the library, whose goroutine would otherwise take the
// daemon down. It panics at a long string, which any web page can put into a stream's title. It
// loops for ever, taking memory, if the connection ends inside a list. And it prints the number of
// an unknown command to standard output, where video may be flowing.
//
// So the library gets only whole packets, of the commands that we expect, with long strings cut short.
// Recorded sound goes past it.
type packets struct {
	io.ReadWriter
	// sound, if set, is lent the body of each packet that is no command.
	sound func([]byte)
	// lastReply says that the next reply is the last packet to be read, and the rest is for another reader.
	lastReply atomic.Bool
	// killed says that the server has ended a recording.
	killed atomic.Bool

	finished bool
	header   [headerSize]byte
	body     []byte
	ready    []byte
}

// Read gives io.EOF for every failure, as that is the only one that the library tells of.
func (p *packets) Read(into []byte) (int, error) {
	for len(p.ready) == 0 {
		if p.finished {
			return 0, io.EOF
		}
		header := p.header[:]
		if _, err := io.ReadFull(p.ReadWriter, header); err != nil || binary.BigEndian.Uint32(header) > maxPacket {
			return 0, io.EOF
		}
		size := int(binary.BigEndian.Uint32(header))
		p.body = slices.Grow(p.body[:0], size)[:size]
		if _, err := io.ReadFull(p.ReadWriter, p.body); err != nil {
			return 0, io.EOF
		}
		isCommand := binary.BigEndian.Uint32(header[4:]) == proto.Undefined
		if !isCommand && p.sound != nil {
			p.sound(p.body)
		}
		if !isCommand || !expected(p.body) {
			continue
		}
		body, ok := shorten(p.body)
		if !ok {
			return 0, io.EOF
		}
		switch binary.BigEndian.Uint32(body[1:]) {
		case proto.OpReply:
			p.finished = p.lastReply.Load()
		case proto.OpRecordStreamKilled:
			p.killed.Store(true)
		}
		binary.BigEndian.PutUint32(header, uint32(len(body)))
		p.ready = slices.Concat(header, body)
	}
	n := copy(into, p.ready)
	p.ready = p.ready[n:]
	return n, nil
}

// expected takes a body that begins with a command and a serial number, each after its tag.
func expected(body []byte) bool {
	if len(body) < 10 {
		return false
	}
	commands := []uint32{proto.OpError, proto.OpReply, proto.OpSubscribeEvent, proto.OpRecordStreamKilled}
	return slices.Contains(commands, binary.BigEndian.Uint32(body[1:]))
}

// fixedSizes has the bytes that follow each tag of pulsecore/tagstruct.h. What is inside a list of
// properties or a format has tags of its own.
var fixedSizes = map[byte]int{'N': 0, '0': 0, '1': 0, 'P': 0, 'f': 0, 'B': 1, 'L': 4, 'V': 4, 'a': 6, 'R': 8, 'r': 8, 'T': 8, 'U': 8}

// shorten cuts each string to maxText bytes, and reports whether the body is a run of whole values.
func shorten(body []byte) (short []byte, ok bool) {
	for len(body) > 0 {
		tag, rest := body[0], body[1:]
		size, known := fixedSizes[tag]
		switch {
		case known:
		case tag == 't' && bytes.IndexByte(rest, 0) >= 0:
			size = bytes.IndexByte(rest, 0) + 1
		case tag == 'x' && len(rest) >= 4:
			size = 4 + int(min(binary.BigEndian.Uint32(rest), maxPacket))
		case tag == 'm' && len(rest) >= 1:
			size = 1 + int(rest[0])
		case tag == 'v' && len(rest) >= 1:
			size = 1 + 4*int(rest[0])
		default:
			return nil, false
		}
		if size > len(rest) {
			return nil, false
		}
		if tag == 't' && size > maxText {
			short = append(append(short, body[:1+maxText]...), 0)
		} else {
			short = append(short, body[:1+size]...)
		}
		body = rest[size:]
	}
	return short, true
}
