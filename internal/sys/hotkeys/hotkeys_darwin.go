package hotkeys

import "context"

// Detect returns None. The Shortcuts app can bind the commands.
func Detect(context.Context) Method { return None }

// Listen returns ErrUnsupported.
func Listen(context.Context, []Binding, Listener) error { return ErrUnsupported }
