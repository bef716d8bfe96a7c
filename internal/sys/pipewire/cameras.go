package pipewire

import (
	"cmp"
	"encoding/json"
	"image"
	"maps"
	"slices"
	"strings"
)

// pathPrefix begins the path of a camera that is read through PipeWire. The node's name follows.
const pathPrefix = "pipewire:"

// A Source is a camera's node.
type Source struct {
	ID   int
	Node string // its name, which lasts
	Name string // as apps show it
	// Path is the V4L2 device that it stands for, if it does.
	Path string
	// Libcamera is libcamera's name for the camera, if that drives it. Only then are Location and Devices known.
	Libcamera string
	Location  string   // "front", "back", "external" or ""
	Devices   []uint64 // the numbers of its V4L2 devices
	Modes     []Mode
	Readers   []int // the streams that are linked to it
}

// A Mode is one format and size that a camera offers.
type Mode struct {
	Format string // as PipeWire spells it, or MJPEG
	Size   image.Point
	Rates  []Fraction // fastest first; none if the camera does not tell
}

// MJPEG is the format of a mode whose pictures are compressed.
const MJPEG = "MJPEG"

// A Fraction is a number of frames a second.
type Fraction struct{ Num, Denom uint32 }

// Rate returns the fraction's value, or 0 if it has none.
func (f Fraction) Rate() float64 {
	if f.Denom == 0 {
		return 0
	}
	return float64(f.Num) / float64(f.Denom)
}

// CameraPath returns the path by which package capture opens the camera through PipeWire.
func (s Source) CameraPath() string { return pathPrefix + s.Node }

// IsCameraPath reports whether a path is a CameraPath.
func IsCameraPath(path string) bool { return strings.HasPrefix(path, pathPrefix) }

// Cameras returns the cameras that are no V4L2 device to PipeWire, and name their formats. Virtual Cam is never one of them.
func (v Video) Cameras() []Source {
	return slices.DeleteFunc(slices.Clone(v.Sources), func(s Source) bool { return s.Path != "" || s.Node == CameraNode || s.Node == "" || s.Modes == nil })
}

// A format is one entry of a node's EnumFormat. Each of its values may be a choice.
type format struct {
	MediaSubtype            string
	Format, Size, Framerate json.RawMessage
}

// choices reads a value, or else the alternatives of a choice. Of a range, it returns the default and the ends.
func choices[T comparable](raw json.RawMessage) (all []T, isRange bool) {
	var fields map[string]json.RawMessage
	if json.Unmarshal(raw, &fields) != nil || fields["default"] == nil {
		fields = map[string]json.RawMessage{"default": raw}
	}
	for _, key := range slices.Sorted(maps.Keys(fields)) {
		var value, zero T
		if key != "step" && json.Unmarshal(fields[key], &value) == nil && value != zero && !slices.Contains(all, value) {
			all = append(all, value)
		}
	}
	return all, fields["max"] != nil
}

type rectangle struct{ Width, Height int }

// usualSizes are offered where a camera has a range that holds them.
var usualSizes = []rectangle{{640, 360}, {640, 480}, {960, 540}, {1280, 720}, {1920, 1080}}

// maxModes bounds the list of a node that multiplies long choices.
const maxModes = 1000

func modesOf(enumFormat json.RawMessage) (modes []Mode) {
	var formats []format
	_ = json.Unmarshal(enumFormat, &formats) // An entry that is no video is left without a size.
	for _, f := range formats {
		names, _ := choices[string](f.Format)
		if f.MediaSubtype == "mjpg" {
			names = []string{MJPEG}
		}
		rates := ratesOf(f.Framerate)
		for _, size := range sizesOf(f.Size) {
			for _, name := range names {
				if len(modes) == maxModes {
					return modes
				}
				modes = append(modes, Mode{name, image.Pt(size.Width, size.Height), rates})
			}
		}
	}
	return modes
}

func sizesOf(raw json.RawMessage) []rectangle {
	sizes, isRange := choices[rectangle](raw)
	var limits struct{ Min, Max, Step rectangle }
	if isRange && json.Unmarshal(raw, &limits) == nil {
		fits := func(value, least, most, step int) bool {
			return value >= least && value <= most && (value-least)%max(step, 1) == 0
		}
		for _, size := range usualSizes {
			if fits(size.Width, limits.Min.Width, limits.Max.Width, limits.Step.Width) &&
				fits(size.Height, limits.Min.Height, limits.Max.Height, limits.Step.Height) && !slices.Contains(sizes, size) {
				sizes = append(sizes, size)
			}
		}
	}
	return slices.DeleteFunc(sizes, func(r rectangle) bool { return r.Width < 1 || r.Height < 1 })
}

// ratesOf returns none for a range, in which the camera takes whatever is asked for.
func ratesOf(raw json.RawMessage) []Fraction {
	rates, isRange := choices[Fraction](raw)
	if isRange {
		return nil
	}
	rates = slices.DeleteFunc(rates, func(f Fraction) bool { return f.Rate() == 0 })
	slices.SortFunc(rates, func(a, b Fraction) int { return cmp.Compare(b.Rate(), a.Rate()) })
	return rates
}
