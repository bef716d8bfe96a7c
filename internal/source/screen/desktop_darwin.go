package screen

import (
	"context"
	"errors"

	"github.com/virtualcam/virtualcam/capture"
)

var errUnsupported = Refusal{errors.New("screen: Virtual Cam cannot show the screen on macOS; share it from the call app")}

// List says that there is nothing to show.
func List() ([]Choice, error) { return nil, errUnsupported }

// A Desktop refuses every selection.
type Desktop struct{}

// Forget has nothing to forget.
func (*Desktop) Forget() {}

// Close has nothing to end.
func (*Desktop) Close() {}

// Open returns a Refusal.
func (*Desktop) Open(context.Context, Selection, capture.Options) (capture.Source, error) {
	return nil, errUnsupported
}
