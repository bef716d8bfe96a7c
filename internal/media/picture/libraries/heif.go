package libraries

import (
	"errors"
	"image"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/virtualcam/virtualcam/internal/media/colorspace"
	"github.com/virtualcam/virtualcam/internal/sys/packages"
)

// The values and structs are those of libheif's heif.h.
const (
	heifHEVC, heifAV1 = 1, 4
	heifRGB, heifRGBA = 1, 11
	heifInterleaved   = 10
)

type heifError struct {
	Code, Subcode int32
	Message       *byte
}

type heifSignal struct {
	_                   uint8
	primaries, transfer int32
}

func (e heifError) err() error {
	if e.Code == 0 {
		return nil
	}
	return errors.New(unix.BytePtrToString(e.Message))
}

// HEIC decodes the main picture of a HEIF file with HEVC in it, as phones write.
func (j Job) HEIC() error {
	return j.heif("HEIC", heifHEVC, packages.Names{Apt: "libheif-plugin-libde265", Dnf: "libheif-freeworld", Pacman: "libde265", Brew: "libheif"})
}

// AVIF decodes the main picture of a HEIF file with AV1 in it.
func (j Job) AVIF() error {
	return j.heif("AVIF", heifAV1, packages.Names{Apt: "libheif-plugin-dav1d", Dnf: "libheif", Pacman: "dav1d", Brew: "libheif"})
}

func (j Job) heif(format string, codec int32, codecPackages packages.Names) error {
	l := load("libheif", "1")
	if l == 0 {
		return MissingError{format, "libheif", packages.Names{Apt: "libheif1", Dnf: "libheif", Pacman: "libheif", Brew: "libheif"}}
	}
	if l.has("heif_init") {
		_ = bind[func(uintptr) heifError](l, "heif_init")(0) // A plug-in that does not load is missed below.
	}
	if bind[func(int32) int32](l, "heif_have_decoder_for_format")(codec) == 0 {
		return MissingError{format, "a codec that this machine's libheif lacks", codecPackages}
	}
	var handle, decoded uintptr
	file := bind[func() uintptr](l, "heif_context_alloc")()
	if err := bind[func(uintptr, []byte, int, uintptr) heifError](l, "heif_context_read_from_memory")(file, j.Data, len(j.Data), 0).err(); err != nil {
		return err
	}
	if err := bind[func(uintptr, *uintptr) heifError](l, "heif_context_get_primary_image_handle")(file, &handle).err(); err != nil {
		return err
	}
	property := func(name string) int { return int(bind[func(uintptr) int32](l, "heif_image_handle_"+name)(handle)) }
	if err := j.Sized(property("get_width"), property("get_height"), false); err != nil {
		return err
	}
	// With no options, it turns and crops the picture as the file says.
	if err := bind[func(uintptr, *uintptr, int32, int32, uintptr) heifError](l, "heif_decode_image")(handle, &decoded, heifRGB, heifRGBA, 0).err(); err != nil {
		return err
	}
	side := func(name string) int { return int(bind[func(uintptr, int32) int32](l, name)(decoded, heifInterleaved)) }
	var stride int32
	pixels := bind[func(uintptr, int32, *int32) *byte](l, "heif_image_get_plane_readonly")(decoded, heifInterleaved, &stride)
	bounds := image.Rect(0, 0, side("heif_image_get_width"), side("heif_image_get_height"))
	if pixels == nil {
		return errors.New("it has no pixels")
	}
	straight := &image.NRGBA{Pix: unsafe.Slice(pixels, int(stride)*bounds.Dy()), Stride: int(stride), Rect: bounds}
	p := Picture{Image: straight}
	if property("has_alpha_channel") == 0 || l.has("heif_image_handle_is_premultiplied_alpha") && property("is_premultiplied_alpha") != 0 {
		p.Image = (*image.RGBA)(straight)
	}
	p.Profile, p.Signal = heifColours(l, handle)
	return j.Each(p)
}

func heifColours(l library, handle uintptr) ([]byte, colorspace.Signal) {
	if size := bind[func(uintptr) int](l, "heif_image_handle_get_raw_color_profile_size")(handle); size > 0 {
		profile := make([]byte, size)
		if bind[func(uintptr, []byte) heifError](l, "heif_image_handle_get_raw_color_profile")(handle, profile).err() == nil {
			return profile, colorspace.Signal{}
		}
	}
	var signal *heifSignal
	if bind[func(uintptr, **heifSignal) heifError](l, "heif_image_handle_get_nclx_color_profile")(handle, &signal).err() != nil || signal == nil {
		return nil, colorspace.Signal{}
	}
	return nil, colorspace.Signal{Primaries: int(signal.primaries), Transfer: int(signal.transfer)}
}
