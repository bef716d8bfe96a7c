package sink

import (
	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/vcam"
)

// A pipeWireCamera does nothing, since macOS has no PipeWire.
type pipeWireCamera struct{ env Env }

func (*pipeWireCamera) readNews()                                 {}
func (*pipeWireCamera) update(config.Settings, vcam.Format) State { return State{} }
func (*pipeWireCamera) suffices() bool                            { return false }
func (*pipeWireCamera) listed() bool                              { return false }
func (*pipeWireCamera) streaming() bool                           { return false }
func (*pipeWireCamera) err() error                                { return nil }
func (*pipeWireCamera) introduce()                                {}
func (*pipeWireCamera) write(*frame.Frame)                        {}
func (*pipeWireCamera) close()                                    {}
