package presence

import (
	"cmp"
	"slices"
	"strings"

	"github.com/virtualcam/virtualcam/internal/audio/soundserver"
	"github.com/virtualcam/virtualcam/internal/sys/identity"
	"github.com/virtualcam/virtualcam/internal/sys/pipewire"
)

// maxName is the limit on an app's name, in bytes. An app chooses its own.
const maxName = 100

// Sightings has the latest report from each place where use shows.
type Sightings struct {
	// Output has the readers of Virtual Cam, and Direct those of other cameras.
	Output, Direct []Stream
	// ALSA has the recorders that go around the sound server.
	ALSA  []Stream
	Sound soundserver.Snapshot
	pipewire.Video

	reported [4]bool
}

// IsPipeWire reports whether a program is one that holds a camera for other apps.
func IsPipeWire(program string) bool { return program == "pipewire" || program == "wireplumber" }

// Streams returns the uses that are real.
func (s Sightings) Streams() []Stream {
	streams := slices.Concat(s.Output, s.Direct, s.ALSA)
	if s.Flows != nil {
		streams = slices.DeleteFunc(streams, func(s Stream) bool { return IsPipeWire(s.App) })
	}
	for _, flow := range s.Flows {
		if flow.Camera != "" {
			streams = append(streams, Stream{identity.Camera, flow.Camera, flow.App.Name, flow.App.Aliases})
		}
	}
	for _, stream := range s.Sound.Streams {
		if stream.Listens() {
			streams = append(streams, Stream{identity.Microphone, stream.Device.Name, stream.App.Name, stream.App.Aliases})
		}
	}
	for i, stream := range streams {
		streams[i].App = AppName(stream.App)
	}
	return streams
}

// OnRealMicrophones names the apps that record a microphone which Virtual Mic does not feed.
func (s Sightings) OnRealMicrophones() (apps []string) {
	for _, stream := range s.ALSA {
		apps = append(apps, AppName(stream.App))
	}
	ours := s.Sound.Downstream(soundserver.VirtualMicID)
	for _, stream := range s.Sound.Streams {
		if stream.Listens() && !slices.Contains(ours, stream.Device.ID) {
			apps = append(apps, AppName(stream.App.Name))
		}
	}
	slices.Sort(apps)
	return slices.Compact(apps)
}

// AppName makes what an app calls itself fit to show.
func AppName(name string) string {
	return cmp.Or(strings.TrimSpace(strings.ToValidUTF8(name[:min(len(name), maxName)], "")), Unnamed)
}
