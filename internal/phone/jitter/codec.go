package jitter

import (
	"bytes"
	"encoding/binary"
	"errors"
	"image"

	"github.com/bluenviron/gortsplib/v5/pkg/format/rtph264"
	"github.com/bluenviron/gortsplib/v5/pkg/format/rtpvp8"
	"github.com/bluenviron/mediacommon/v2/pkg/codecs/h264"
	"github.com/pion/rtp"
)

// A Codec is named as in SDP.
type Codec string

// The codecs.
const (
	H264 Codec = "H264"
	VP8  Codec = "VP8"
)

// Title returns its name for people.
func (c Codec) Title() string {
	if c == H264 {
		return "H.264"
	}
	return string(c)
}

var (
	errMore    = errors.New("the picture goes on in the next packet")
	errDamaged = errors.New("the picture is damaged")
)

// An unpacker takes packets in order and with no gaps.
type unpacker func(*rtp.Packet) (Picture, error)

func (c Codec) unpacker() unpacker {
	if c == H264 {
		return unpackH264()
	}
	return unpackVP8()
}

func unpackH264() unpacker {
	decoder := rtph264.Decoder{PacketizationMode: 1}
	return func(p *rtp.Packet) (picture Picture, _ error) {
		units, err := decoder.Decode(p)
		if errors.Is(err, rtph264.ErrMorePacketsNeeded) {
			return picture, errMore
		} else if err != nil {
			return picture, err
		}
		var has [32]bool
		for _, unit := range units {
			if len(unit) == 0 {
				continue
			}
			kind := h264.NALUType(unit[0] & 0x1f)
			has[kind] = true
			if kind == h264.NALUTypeSPS {
				var parameters h264.SPS
				if parameters.Unmarshal(unit) != nil {
					return picture, errDamaged
				}
				picture.Size = image.Pt(parameters.Width(), parameters.Height())
			}
			if kind != h264.NALUTypeAccessUnitDelimiter {
				picture.Data = append(append(picture.Data, 0, 0, 0, 1), unit...)
			}
		}
		picture.Key = has[h264.NALUTypeSPS] && has[h264.NALUTypePPS] && has[h264.NALUTypeIDR]
		// Without the delimiter, ffmpeg would wait for the next picture to begin.
		picture.Data = append(picture.Data, 0, 0, 0, 1, byte(h264.NALUTypeAccessUnitDelimiter), 0xf0)
		return picture, nil
	}
}

// unpackVP8 reads a frame's header as RFC 6386 has it, in section 9.1.
func unpackVP8() unpacker {
	var decoder rtpvp8.Decoder
	return func(p *rtp.Packet) (Picture, error) {
		data, err := decoder.Decode(p)
		switch {
		case errors.Is(err, rtpvp8.ErrMorePacketsNeeded):
			return Picture{}, errMore
		case err != nil:
			return Picture{}, err
		case data[0]&1 == 1:
			return Picture{Data: data}, nil
		case len(data) < 10 || !bytes.Equal(data[3:6], []byte{0x9d, 0x01, 0x2a}):
			return Picture{}, errDamaged
		}
		side := func(at int) int { return int(binary.LittleEndian.Uint16(data[at:]) & 0x3fff) }
		return Picture{data, true, image.Pt(side(6), side(8))}, nil
	}
}
