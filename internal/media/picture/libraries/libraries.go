// Package libraries decodes pictures with the system's libheif, libjxl, librsvg and libtiff. They are loaded when first
// needed, so the program runs without them. It is for a confined process, whose end frees what they have taken.
package libraries

import (
	"fmt"
	"image"
	"os"
	"path/filepath"
	"runtime"
	"time"

	"github.com/ebitengine/purego"

	"github.com/virtualcam/virtualcam/internal/media/colorspace"
	"github.com/virtualcam/virtualcam/internal/sys/packages"
)

// A Picture is upright. Its colour space is the Profile's if it has one, and otherwise the Signal's.
type Picture struct {
	Image    image.Image
	Profile  []byte
	Signal   colorspace.Signal
	Duration time.Duration // 0 unless it is part of an animation
}

// A Job is the decoding of one file.
type Job struct {
	Data []byte
	// Cover is the size for a drawing to cover. Zero keeps the drawing's own.
	Cover image.Point
	// Sized is told the header before a picture is decoded. Its error ends the job.
	Sized func(width, height int, animated bool) error
	// Each borrows each picture. Its error ends the job.
	Each func(Picture) error
}

// A MissingError says that a format needs something which this machine lacks.
type MissingError struct {
	Format, Needs string
	Packages      packages.Names
}

func (e MissingError) Error() string {
	return fmt.Sprintf("it is in the format %s, which needs %s; %s", e.Format, e.Needs, e.Packages.Advice())
}

// A library is the handle of one that has been loaded.
type library uintptr

// load finds the first of some versions of a library, or returns 0.
func load(name string, versions ...string) library {
	folders := []string{""} // which leaves the search to the system
	if own := os.Getenv("VIRTUALCAM_PICTURE_LIBRARIES"); own != "" {
		folders = []string{own}
	} else if runtime.GOOS == "darwin" {
		folders = []string{"/opt/homebrew/lib", "/usr/local/lib"}
	}
	for _, folder := range folders {
		for _, version := range versions {
			file := name + ".so." + version
			if runtime.GOOS == "darwin" {
				file = name + "." + version + ".dylib"
			}
			if handle, err := purego.Dlopen(filepath.Join(folder, file), purego.RTLD_LAZY|purego.RTLD_LOCAL); err == nil {
				return library(handle)
			}
		}
	}
	return 0
}

func (l library) has(function string) bool {
	_, err := purego.Dlsym(uintptr(l), function)
	return err == nil
}

// bind returns a function of the library, or of one that it depends on.
func bind[Function any](l library, name string) (function Function) {
	purego.RegisterLibFunc(&function, uintptr(l), name)
	return function
}
