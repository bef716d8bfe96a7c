package source

import (
	"strings"

	"github.com/virtualcam/virtualcam/internal/sys/sysroot"
	"github.com/virtualcam/virtualcam/internal/sys/v4l2"
)

var camerasSettling = v4l2.Settling

// isCameraNode also knows the path of a camera that is unplugged.
func isCameraNode(path string) bool {
	if strings.HasPrefix(path, sysroot.Path("/dev/video")) || strings.HasPrefix(path, sysroot.Path("/dev/v4l")) {
		return true
	}
	_, found := v4l2.Find(path)
	return found
}
