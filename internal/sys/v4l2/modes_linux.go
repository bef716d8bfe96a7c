package v4l2

import (
	"cmp"
	"errors"
	"slices"
)

// A Mode is one format and size that a camera offers, with its rates, fastest first.
// A driver that does not tell its rates has none.
type Mode struct {
	Format        FourCC
	Width, Height int
	Intervals     []Fract
}

// ErrNoneReadable is what is wrong with a camera that has no Readable format.
var ErrNoneReadable = errors.New("it offers none of MJPEG, YUYV, UYVY, NV12 and I420")

// Readable reports whether Virtual Cam can decode a format.
func (f FourCC) Readable() bool {
	return slices.Contains([]FourCC{MJPEG, JPEG, YUYV, UYVY, NV12, I420, NV12M, I420M}, f)
}

// maxEntries ends the enumerations of a driver that never says it is done.
const maxEntries = 256

// Modes lists what a capture device offers. Where it offers a range, the list has the
// range's ends and the usual values inside it.
func Modes(d Device) (modes []Mode) {
	kind := captureType(d)
	for index := range uint32(maxEntries) {
		format := FmtDesc{Index: index, Type: kind}
		if d.Ioctl(EnumFmt, &format) != nil {
			break
		}
		for _, size := range sizes(d, format.PixelFormat) {
			modes = append(modes, Mode{format.PixelFormat, int(size[0]), int(size[1]), intervals(d, format.PixelFormat, size)})
		}
	}
	return modes
}

func sizes(d Device, format FourCC) (all [][2]uint32) {
	usual := [][2]uint32{{320, 240}, {640, 360}, {640, 480}, {960, 540}, {1280, 720}, {1920, 1080}, {2560, 1440}, {3840, 2160}}
	for index := range uint32(maxEntries) {
		entry := FrameSize{Index: index, PixelFormat: format}
		if d.Ioctl(EnumFrameSizes, &entry) != nil {
			break
		}
		s := entry.Size
		if entry.Type == RangeDiscrete {
			all = append(all, [2]uint32{s[0], s[1]})
			continue
		}
		snap := func(v, least, most, step uint32) uint32 {
			step = max(step, 1)
			return min(most, least+(max(v, least)-least+step-1)/step*step)
		}
		all = append(all, [2]uint32{s[0], s[3]})
		for _, size := range usual {
			all = append(all, [2]uint32{snap(size[0], s[0], s[1], s[2]), snap(size[1], s[3], s[4], s[5])})
		}
		return slices.Compact(append(all, [2]uint32{s[1], s[4]}))
	}
	if len(all) == 0 {
		return usual // the driver will answer a request with the nearest size that it has
	}
	return all
}

func intervals(d Device, format FourCC, size [2]uint32) (all []Fract) {
	for index := range uint32(maxEntries) {
		entry := FrameInterval{Index: index, PixelFormat: format, Width: size[0], Height: size[1]}
		if d.Ioctl(EnumFrameIntervals, &entry) != nil {
			break
		}
		all = append(all, entry.Interval[0])
		if entry.Type == RangeDiscrete {
			continue
		}
		for _, rate := range []uint32{60, 50, 30, 25, 24, 20, 15, 10, 5} {
			if float64(rate) < entry.Interval[0].Rate() && float64(rate) >= entry.Interval[1].Rate() {
				all = append(all, Fract{1, rate})
			}
		}
		break
	}
	all = slices.DeleteFunc(all, func(f Fract) bool { return f.Rate() == 0 })
	slices.SortFunc(all, func(a, b Fract) int { return cmp.Compare(b.Rate(), a.Rate()) })
	return all
}
