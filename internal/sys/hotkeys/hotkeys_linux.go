package hotkeys

import (
	"context"
	"os"

	"github.com/virtualcam/virtualcam/internal/sys/portal"
)

// Detect returns the method that Listen would use. Under Wayland, an X11 grab would work only while an X11 window has the focus.
func Detect(ctx context.Context) Method {
	switch {
	case os.Getenv("DISPLAY") != "" && !portal.OnWayland():
		return X11
	case hasPortal(ctx):
		return Portal
	}
	return None
}

// Listen holds some hot keys until the context ends, and then returns nil.
func Listen(ctx context.Context, bindings []Binding, l Listener) error {
	err := ErrUnsupported
	switch Detect(ctx) {
	case X11:
		err = listenOnX11(ctx, bindings, l)
	case Portal:
		err = listenThroughPortal(ctx, bindings, l)
	case None:
	}
	if ctx.Err() != nil {
		return nil //nolint:nilerr // Listening was ended on purpose, and any error comes from that.
	}
	return err
}
