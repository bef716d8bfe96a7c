package source

import (
	"encoding/binary"
	"strings"

	"github.com/virtualcam/virtualcam/internal/sys/pipewire/video"
	"github.com/virtualcam/virtualcam/internal/sys/sysroot"
	"github.com/virtualcam/virtualcam/internal/sys/v4l2"
)

var camerasSettling = v4l2.Settling

// isReadable takes a mode's format, as V4L2 or PipeWire names it.
func isReadable(format string) bool {
	return video.Readable(format) || len(format) == 4 && v4l2.FourCC(binary.LittleEndian.Uint32([]byte(format))).Readable()
}

// isCameraNode also knows the path of a camera that is unplugged.
func isCameraNode(path string) bool {
	if strings.HasPrefix(path, sysroot.Path("/dev/video")) || strings.HasPrefix(path, sysroot.Path("/dev/v4l")) {
		return true
	}
	_, found := v4l2.Find(path)
	return found
}
