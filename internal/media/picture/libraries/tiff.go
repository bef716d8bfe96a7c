package libraries

import (
	"errors"
	"image"
	"os"
	"runtime"
	"unsafe"

	"github.com/virtualcam/virtualcam/internal/sys/packages"
)

// TIFF decodes a file's first picture as it is stored, without turning it. It is for the kinds that package tiff
// lacks, such as those with JPEG or CMYK in them.
func (j Job) TIFF() error {
	l := load("libtiff", "6", "5")
	if l == 0 {
		return MissingError{"TIFF of a rare kind", "libtiff", packages.Names{Apt: "libtiff6", Dnf: "libtiff", Pacman: "libtiff", Brew: "libtiff"}}
	}
	// The library reads from a file, and this one has no name.
	file, err := os.CreateTemp("", "virtualcam-")
	if err != nil {
		return err
	}
	defer file.Close()
	_ = os.Remove(file.Name())
	if _, err := file.WriteAt(j.Data, 0); err != nil {
		return err
	}
	tiff := bind[func(int32, string, string) uintptr](l, "TIFFFdOpen")(int32(file.Fd()), "picture", "r")
	const stopOnError = 1
	var reader struct { // TIFFRGBAImage of tiffio.h
		_                   uintptr
		_                   [3]int32
		width, height       uint32
		_                   [2]uint16
		orientation, wanted uint16
		_                   [32]uintptr
	}
	var held runtime.Pinner
	defer held.Unpin()
	held.Pin(&reader)
	if tiff == 0 || bind[func(unsafe.Pointer, uintptr, int32, []byte) int32](l, "TIFFRGBAImageBegin")(unsafe.Pointer(&reader), tiff, stopOnError, make([]byte, 1024)) == 0 {
		return errors.New("it is damaged, or of a kind that libtiff does not read")
	} else if err := j.Sized(int(reader.width), int(reader.height), false); err != nil {
		return err
	}
	reader.wanted = reader.orientation
	pixels := image.NewRGBA(image.Rect(0, 0, int(reader.width), int(reader.height)))
	if bind[func(unsafe.Pointer, []byte, uint32, uint32) int32](l, "TIFFRGBAImageGet")(unsafe.Pointer(&reader), pixels.Pix, reader.width, reader.height) == 0 {
		return errors.New("it is damaged or cut short")
	}
	return j.Each(Picture{Image: pixels})
}
