package frameworks

import (
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/virtualcam/virtualcam/internal/sys/macos"
)

// This needs no camera and no permission.
func TestThisMacHasEverySymbolAndAnswers(t *testing.T) {
	if err := errors.Join(loadFoundation(), loadProperties(), loadObjC(), loadCapture(), loadSink(), loadPower()); err != nil {
		t.Fatal(err)
	}
	for _, f := range []macos.Framework{macos.CoreMediaIO, macos.CoreAudio} {
		if _, err := (Mac{}).Numbers(f, macos.SystemObject, macos.DeviceList); err != nil {
			t.Error(err)
		}
	}
	if program, _ := os.Executable(); filepath.Base(Mac{}.Program(os.Getpid())) != filepath.Base(program) {
		t.Errorf("this program is %q", Mac{}.Program(os.Getpid()))
	}
	if access := (Mac{}).Access(); access < macos.Unasked || access > macos.Granted {
		t.Errorf("access is %d", access)
	}
}
