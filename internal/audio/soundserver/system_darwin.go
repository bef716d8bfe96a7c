package soundserver

import "errors"

// ErrUnsupported is nil on a system whose apps take their sound from such a server.
var ErrUnsupported = errors.New("on macOS there is no Virtual Mic, and no microphone is recorded, muted or hidden")
