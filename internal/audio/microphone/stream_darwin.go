package microphone

import "github.com/virtualcam/virtualcam/internal/audio/soundserver"

func loadPipeWire() error { return soundserver.ErrUnsupported }

func openStream(route) (outlet, error) { return nil, soundserver.ErrUnsupported }
