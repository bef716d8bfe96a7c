package daemon

import (
	"github.com/virtualcam/virtualcam/internal/engine"
	"github.com/virtualcam/virtualcam/internal/sink"
	"github.com/virtualcam/virtualcam/internal/video/preview"
)

// sinks are where the finished pictures go. Only those that the daemon steers need a field.
type sinks struct {
	all []sink.Sink

	output   *sink.Output
	recorder *sink.Recorder
	previews sink.Previews
	stills   *sink.Stills
	// originals is no sink, since its pictures come from before the effects. It keeps no camera on.
	originals *preview.Hub
}

func (d *Daemon) newSinks(env sink.Env) sinks {
	s := sinks{
		output: sink.NewOutput(env), recorder: sink.NewRecorder(env), previews: sink.NewPreviews(env, d.meter.AddPreview),
		stills: sink.NewStills(env, d.saveAutomaticStill), originals: preview.NewHub(d.meter.AddPreview, func() {}),
	}
	// Each picture goes to them in this order, so the call's comes first. The status names their watchers in this order too.
	s.all = []sink.Sink{
		s.output,
		s.recorder,
		sink.Viewers{Hub: d.services.phones.hub},
		s.previews,
		s.stills,
	}
	return s
}

// Previews returns the hub through which the user sees the output.
func (d *Daemon) Previews() *preview.Hub { return d.sinks.previews.Hub }

// Originals returns the hub through which the user sees their camera's picture without the looks and the background.
func (d *Daemon) Originals() *preview.Hub { return d.sinks.originals }

// Seconds returns the last minute's work on frames, oldest first.
func (d *Daemon) Seconds() []engine.Second { return d.meter.Seconds() }
