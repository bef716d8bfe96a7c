package soundserver

// ErrUnsupported is nil on a system whose apps take their sound from such a server.
var ErrUnsupported error
