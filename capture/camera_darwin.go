package capture

import "github.com/virtualcam/virtualcam/internal/sys/macos/frameworks"

// OpenCamera switches on the camera with a UID, in its cheapest format that meets the options.
func OpenCamera(uid string, options Options) (Source, error) {
	return openMacCamera(frameworks.Mac{}, uid, options)
}
