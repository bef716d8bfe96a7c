package colorspace

import (
	"bytes"
	"fmt"
	"math"

	"github.com/kovidgoyal/imaging/prism/meta/icc"
)

// FromProfile returns the table of an ICC profile, or nil if the profile is sRGB or as good as that.
// A damaged profile can make the parser panic or ask for any amount of memory, so call this in a confined process.
func FromProfile(data []byte) (*Table, error) {
	profile, err := icc.DecodeProfile(bytes.NewReader(data))
	if err != nil {
		return nil, fmt.Errorf("colour profile: %w", err)
	}
	channels, nodes, cubes := 3, 33, 1
	switch profile.Header.DataColorSpace {
	case icc.ColorSpaceGray:
		channels = 1
	case icc.ColorSpaceCMYK:
		channels, nodes, cubes = 4, 17, 17
	default:
	}
	const compensateBlack, clip, mapGamut, optimize = true, false, false, true
	transform, err := profile.CreateTransformerToSRGB(icc.RelativeColorimetricRenderingIntent, compensateBlack, channels, clip, mapGamut, optimize)
	if err != nil {
		return nil, fmt.Errorf("colour profile: %w", err)
	}
	var in, out [4]float64
	convert := func(c rgb, black float64) rgb {
		in = [4]float64{c[0], c[1], c[2], black}
		transform.TransformGeneral(out[:], in[:])
		return rgb(out[:3])
	}
	if channels != 4 && keepsColours(convert, channels == 1) {
		return nil, nil
	}
	return newTable(nodes, cubes, func(signal rgb, black float64) rgb {
		c := convert(signal, black)
		return rgb{fromSRGB(c[0]), fromSRGB(c[1]), fromSRGB(c[2])}
	}, toSRGB), nil
}

// keepsColours reports whether a conversion moves no colour by a visible amount.
func keepsColours(convert func(rgb, float64) rgb, grey bool) bool {
	values := []float64{0.1, 0.3, 0.6, 0.9}
	for i := range 64 {
		c := rgb{values[i%4], values[i/4%4], values[i/16]}
		if grey {
			c[1], c[2] = c[0], c[0]
		}
		for channel, value := range convert(c, 0) {
			if math.Abs(value-c[channel]) > 1.5/255 {
				return false
			}
		}
	}
	return true
}
