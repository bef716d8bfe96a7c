package priority

import (
	"context"
	"errors"
)

// Raise is not needed on macOS, which has no Virtual Mic.
func Raise(context.Context, int) error { return errors.ErrUnsupported }
