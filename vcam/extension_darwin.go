package vcam

import "github.com/virtualcam/virtualcam/internal/sys/macos/frameworks"

// OpenExtension takes a camera extension by its UID or its name, or for "auto" the one that OBS Studio installs.
// Whenever nothing reads, frames are dropped.
func OpenExtension(name string, format Format) (Output, error) {
	return openExtension(frameworks.Mac{}, name, format)
}
