package netcam

import (
	"slices"

	"github.com/bluenviron/mediacommon/v2/pkg/codecs/h264"
	"github.com/bluenviron/mediacommon/v2/pkg/codecs/h265"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/media/colorspace"
	"github.com/virtualcam/virtualcam/internal/media/ffmpeg"
)

// lookOf goes by the last sequence parameters among some units, since those in the stream overrule the description's.
func (c codec) lookOf(units [][]byte) ffmpeg.Look {
	for _, unit := range slices.Backward(units) {
		if look, found := c.look(unit); found {
			return look
		}
	}
	return ffmpeg.Look{}
}

func avcLook(unit []byte) (ffmpeg.Look, bool) {
	var sps h264.SPS
	if sps.Unmarshal(unit) != nil {
		return ffmpeg.Look{}, false
	}
	look := ffmpeg.Look{Matrix: ffmpeg.UntaggedMatrix(sps.Width(), sps.Height()), Interlaced: !sps.FrameMbsOnlyFlag}
	if v := sps.VUI; v != nil && v.ColourDescriptionPresentFlag {
		look = tagged(look, v.ColourPrimaries, v.TransferCharacteristics, v.MatrixCoefficients)
	}
	return look, true
}

func hevcLook(unit []byte) (ffmpeg.Look, bool) {
	var sps h265.SPS
	if sps.Unmarshal(unit) != nil {
		return ffmpeg.Look{}, false
	}
	look := ffmpeg.Look{Matrix: ffmpeg.UntaggedMatrix(sps.Width(), sps.Height())}
	if v := sps.VUI; v != nil && v.ColourDescriptionPresentFlag {
		look = tagged(look, v.ColourPrimaries, v.TransferCharacteristics, v.MatrixCoefficients)
	}
	return look, true
}

// tagged takes the numbers of ITU-T H.273.
func tagged(look ffmpeg.Look, primaries, transfer, matrix uint8) ffmpeg.Look {
	const unspecified = 2
	look.Signal = colorspace.Signal{Primaries: int(primaries), Transfer: int(transfer)}
	if matrix != unspecified {
		look.Matrix = map[uint8]frame.Matrix{1: frame.BT709, 9: frame.BT2020, 10: frame.BT2020}[matrix]
	}
	return look
}
