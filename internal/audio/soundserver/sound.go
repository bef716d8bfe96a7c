// Package soundserver talks to the sound server: PulseAudio, or PipeWire through the same protocol.
package soundserver

import (
	"slices"
	"strings"

	"github.com/virtualcam/virtualcam/internal/sys/identity"
)

// A Snapshot is the server at one moment. The zero value means that there is none.
type Snapshot struct {
	Server string // its name and version
	// Start differs from one start of the server to the next.
	Start uint32
	// WirePlumber is its process id, or "" while it is not connected.
	WirePlumber string
	Devices     []Device
	// VirtualMic is not among the Devices. It is zero while there is none.
	VirtualMic Device
	// DefaultSource is the id of the default microphone, or the Monitor of a speaker.
	DefaultSource string
	Cards         []Card
	Streams       []Stream
}

// VirtualMicID is the name by which the server knows Virtual Mic.
const VirtualMicID = "virtualcam_mic"

// PipeWire reports whether that is the server.
func (s Snapshot) PipeWire() bool { return strings.HasPrefix(s.Server, "PipeWire") }

// A Device is a microphone or a speaker. A speaker's monitor is neither.
type Device struct {
	identity.Device
	Default bool
	Card    string // "" for a virtual device
	// Mapping is the device's name inside its card's profiles.
	Mapping string
	ALSA    bool
	// Module is the server's module that made it, or NoModule.
	Module uint32
	// Monitor is the name under which a speaker's sound can be recorded.
	Monitor string
	// Priority is what PipeWire's choice of a default goes by.
	Priority int
	// Node is its id in PipeWire's graph.
	Node int

	filter string
}

// NoModule is the module of what none has made.
const NoModule = 0xffffffff

// A Card is a piece of hardware. Its profile decides which of its devices exist.
type Card struct {
	Name     string
	Profile  string
	Profiles []string
}

// A Stream plays to a device, or records from one.
type Stream struct {
	App App
	// Device is the speaker for a stream that records its monitor, and zero for one that waits for a device.
	Device identity.Device
	Paused bool
	// Meter marks a stream that takes only the level.
	Meter bool
	// Filter marks a part of the server's own plumbing, such as an echo canceller's input.
	Filter bool
	Own    bool

	records bool
	// filter is the same for the streams and the devices of one filter.
	filter string
}

// Downstream returns the ids of the devices that a device's sound reaches through filters, with its own.
func (s Snapshot) Downstream(id string) []string {
	reached := []string{id}
	add := func(id string) {
		if !slices.Contains(reached, id) {
			reached = append(reached, id)
		}
	}
	for i := 0; i < len(reached); i++ {
		for _, in := range s.Streams {
			if !in.records || in.filter == "" || in.Device.ID != reached[i] {
				continue
			}
			for _, d := range s.Devices {
				if d.filter == in.filter {
					add(d.ID)
				}
			}
			for _, out := range s.Streams {
				if !out.records && out.filter == in.filter {
					add(out.Device.ID)
				}
			}
		}
	}
	return reached
}

// Active reports whether an app is playing or recording through the stream.
func (s Stream) Active() bool { return s.Device.ID != "" && !s.Paused && !s.Meter && !s.Filter }

// Listens reports whether the stream is another app's use of a microphone.
func (s Stream) Listens() bool { return s.Active() && !s.Own && s.Device.Kind == identity.Microphone }

// An App is a client of the sound server, or of PipeWire.
type App struct {
	Name string
	// Aliases has whatever else it is known by.
	Aliases []string
}

// NameApp finds an app's name among its properties. It prefers the program's own name where the
// title is the same but for its case, or is that of a library which many apps share.
func NameApp(property func(key string) string) App {
	title, program := property("application.name"), strings.TrimSuffix(property("application.process.binary"), " (deleted)")
	shared := strings.HasSuffix(title, " VoiceEngine") || strings.HasSuffix(title, " input") ||
		strings.HasPrefix(title, "ALSA plug-in") || strings.HasPrefix(title, "PipeWire ALSA")
	names := []string{title, program, property("application.id")}
	if shared || strings.EqualFold(title, program) {
		names[0], names[1] = program, title
	}
	names = slices.DeleteFunc(names, func(name string) bool { return name == "" })
	if len(names) == 0 {
		return App{}
	}
	return App{Name: names[0], Aliases: names[1:]}
}
