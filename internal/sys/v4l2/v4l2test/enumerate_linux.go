package v4l2test

import (
	"slices"
	"syscall"

	"github.com/virtualcam/virtualcam/internal/sys/v4l2"
)

func pick[T any](list []T, index uint32, use func(T)) error {
	if int(index) >= len(list) {
		return syscall.EINVAL
	}
	use(list[index])
	return nil
}

// enumerate answers the three requests that list a device's modes.
func enumerate(modes []v4l2.Mode, ranged bool, argument any) error {
	switch entry := argument.(type) {
	case *v4l2.FmtDesc:
		var formats []v4l2.FourCC
		for _, m := range modes {
			formats = append(formats, m.Format)
		}
		return pick(slices.Compact(formats), entry.Index, func(f v4l2.FourCC) { entry.PixelFormat = f })
	case *v4l2.FrameSize:
		if ranged {
			return pick(modes[:1], entry.Index, func(least v4l2.Mode) {
				entry.Type = v4l2.RangeStepwise
				entry.Size = [6]uint32{uint32(least.Width), uint32(modes[1].Width), 16, uint32(least.Height), uint32(modes[1].Height), 16}
			})
		}
		matching := slices.DeleteFunc(slices.Clone(modes), func(m v4l2.Mode) bool { return m.Format != entry.PixelFormat })
		return pick(matching, entry.Index, func(m v4l2.Mode) {
			entry.Type, entry.Size = v4l2.RangeDiscrete, [6]uint32{uint32(m.Width), uint32(m.Height)}
		})
	case *v4l2.FrameInterval:
		if ranged {
			return pick(modes[:1], entry.Index, func(m v4l2.Mode) {
				entry.Type, entry.Interval = v4l2.RangeStepwise, [3]v4l2.Fract{m.Intervals[0], {Numerator: 1, Denominator: 1}}
			})
		}
		for _, m := range modes {
			if m.Format == entry.PixelFormat && m.Width == int(entry.Width) && m.Height == int(entry.Height) {
				return pick(m.Intervals, entry.Index, func(f v4l2.Fract) { entry.Type, entry.Interval[0] = v4l2.RangeDiscrete, f })
			}
		}
	}
	return syscall.EINVAL
}
