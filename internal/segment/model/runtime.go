package model

import (
	"fmt"
	"sync"

	ort "github.com/yalue/onnxruntime_go"

	"github.com/virtualcam/virtualcam/platform"
)

// Remedy says how to get a working ONNX Runtime.
const Remedy = "install Virtual Cam again, run `make deps` in its source folder, or set VIRTUALCAM_ONNXRUNTIME to the library of ONNX Runtime 1.24 or later"

var loading sync.Mutex

// LoadRuntime loads ONNX Runtime for the life of the process, and returns its version.
// After a failure it can be called again.
func LoadRuntime() (string, error) {
	loading.Lock()
	defer loading.Unlock()
	if !ort.IsInitialized() {
		path, err := platform.ONNXRuntime()
		if err == nil {
			ort.SetSharedLibraryPath(path)
			err = ort.InitializeEnvironment(ort.WithLogLevelFatal())
		}
		if err == nil {
			err = ort.DisableTelemetry()
		}
		if err != nil {
			return "", fmt.Errorf("load ONNX Runtime: %w", err)
		}
	}
	return ort.GetVersion(), nil
}
