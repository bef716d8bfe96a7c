package sink

import (
	"github.com/virtualcam/virtualcam/internal/sys/latest"
	"github.com/virtualcam/virtualcam/vcam"
)

// An openOutput is a vcam.Output with the newest of what it has said about its readers.
type openOutput struct {
	vcam.Output
	watched       latest.Value[bool]
	apps          latest.Value[[]vcam.App]
	stop, stopped chan struct{}
}

// follow passes an output's news on, and notifies wake of each, until close.
func follow(output vcam.Output, wake latest.Signal) *openOutput {
	o := &openOutput{output, latest.New[bool](), latest.New[[]vcam.App](), make(chan struct{}), make(chan struct{})}
	var apps <-chan []vcam.App
	if lister, ok := output.(vcam.AppLister); ok {
		apps = lister.Apps()
	}
	select {
	case watched := <-output.Watched(): // A stream is watched from the start.
		o.watched.Put(watched)
	default:
	}
	go func() {
		defer close(o.stopped)
		for {
			select {
			case watched := <-output.Watched():
				o.watched.Put(watched)
			case names := <-apps:
				o.apps.Put(names)
			case <-o.stop:
				return
			}
			wake.Notify()
		}
	}()
	return o
}

func (o *openOutput) close() error {
	close(o.stop)
	<-o.stopped
	return o.Close()
}
