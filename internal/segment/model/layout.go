package model

import (
	"fmt"
	"image"
	"slices"
	"strconv"
	"strings"

	ort "github.com/yalue/onnxruntime_go"
)

// The limits on each side of a model's picture and mask.
const minSide, maxSide = 16, 2048

// A layout says how a tensor holds a picture.
type layout struct {
	shape    ort.Shape
	size     image.Point
	channels int
	planar   bool
}

// strides returns the floats from one pixel to the next, and from one channel to the next.
func (l layout) strides() (pixel, channel int) {
	if l.planar {
		return 1, l.size.X * l.size.Y
	}
	return l.channels, 1
}

func pictureLayout(info ort.InputOutputInfo, preferred image.Point) (layout, error) {
	return layoutOf(info, preferred, "input", "1×3×H×W or 1×H×W×3", 3)
}

func maskLayout(info ort.InputOutputInfo, picture image.Point) (layout, error) {
	return layoutOf(info, picture, "output", "1×H×W, 1×C×H×W or 1×H×W×C, where C is 1 or 2", 1, 2)
}

func layoutOf(info ort.InputOutputInfo, open image.Point, role, wanted string, channels ...int64) (layout, error) {
	if info.OrtValueType != ort.ONNXTypeTensor || info.DataType != ort.TensorElementDataTypeFloat {
		return layout{}, fmt.Errorf("its %s %q is not a tensor of 32-bit floats", role, info.Name)
	}
	var l layout
	var rows int // the place of the height in the shape; the width follows it
	switch shape := info.Dimensions; {
	case len(shape) == 3 && channels[0] == 1:
		l.channels, rows = 1, 1
	case len(shape) == 4 && slices.Contains(channels, shape[1]):
		l.channels, l.planar, rows = int(shape[1]), true, 2
	case len(shape) == 4 && slices.Contains(channels, shape[3]):
		l.channels, rows = int(shape[3]), 1
	}
	if rows == 0 || info.Dimensions[0] > 1 {
		return layout{}, fmt.Errorf("its %s %q is %s; it must be %s", role, info.Name, spell(info.Dimensions), wanted)
	}
	l.shape = slices.Clone(info.Dimensions)
	l.shape[0] = 1
	for i, side := range []int{open.Y, open.X} {
		if l.shape[rows+i] < 0 {
			l.shape[rows+i] = int64(side)
		} else if l.shape[rows+i] < minSide || l.shape[rows+i] > maxSide {
			return layout{}, fmt.Errorf("its %s %q is %s; H and W must be from %d to %d", role, info.Name, spell(info.Dimensions), minSide, maxSide)
		}
	}
	l.size = image.Pt(int(l.shape[rows+1]), int(l.shape[rows]))
	return l, nil
}

func spell(shape ort.Shape) string {
	if len(shape) == 0 {
		return "of no stated shape"
	}
	sizes := slices.Repeat([]string{"any"}, len(shape))
	for i, size := range shape {
		if size >= 0 {
			sizes[i] = strconv.FormatInt(size, 10)
		}
	}
	return strings.Join(sizes, "×")
}
