package microphone

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/virtualcam/virtualcam/internal/audio/soundserver"
	"github.com/virtualcam/virtualcam/platform"
)

// The device belongs to a module of the sound server, not to this process. After a crash, a call
// therefore hears silence until the next start, and is not moved to the real microphone.
//
// It is mono. PipeWire would mix a stereo one down for a call 3 dB louder, past the limiter.

// virtualSource is the module for PipeWire. Despite its name, it makes no speaker. Its priorities
// keep WirePlumber from making it the default, and leave the clock to the real microphone.
var virtualSource = soundserver.Module{Name: "module-null-sink", Arguments: fmt.Sprintf(`sink_name=%s rate=%d channels=1 channel_map=mono `+
	`sink_properties='media.class=Audio/Source/Virtual node.description="%s" device.icon_name=audio-input-microphone `+
	`priority.session=-1000 priority.driver=1 node.group=%s'`, soundserver.VirtualMicID, soundserver.Rate, platform.MicrophoneName, soundserver.AppID)}

// pipeSource returns the module for PulseAudio. It has no clock, so none can drift from the microphone's.
func pipeSource(pipe string) soundserver.Module {
	return soundserver.Module{Name: "module-pipe-source", Arguments: fmt.Sprintf(`source_name=%s file="%s" format=float32le rate=%d channels=1 channel_map=mono `+
		`source_properties='device.description="%s" device.icon_name=audio-input-microphone'`,
		soundserver.VirtualMicID, strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(pipe), soundserver.Rate, platform.MicrophoneName)}
}

// Supported reports why Virtual Mic cannot be offered on a server, if that can be told beforehand.
func Supported(s soundserver.Snapshot) error {
	if s.PipeWire() {
		return loadPipeWire()
	}
	_, err := platform.MicrophonePipe()
	return err
}

// offer leaves the server with exactly one Virtual Mic. One that is there already keeps its listeners.
func offer(ctx context.Context, s soundserver.Snapshot) error {
	if s.PipeWire() {
		return keepOnly(ctx, virtualSource, true, func() error { return Supported(s) })
	}
	pipe, err := platform.MicrophonePipe()
	if err != nil {
		return err
	}
	info, err := os.Lstat(pipe)
	// The module makes the pipe, and fails on one that a killed server has left.
	return keepOnly(ctx, pipeSource(pipe), err == nil && info.Mode().Type() == fs.ModeNamedPipe, func() error { return os.RemoveAll(pipe) })
}

// withdraw leaves the server with none.
func withdraw(ctx context.Context) error { return keepOnly(ctx, soundserver.Module{}, false, nil) }

// keepOnly unloads our modules but for one that is as wanted and reusable, and else loads that.
func keepOnly(ctx context.Context, wanted soundserver.Module, reusable bool, prepare func() error) error {
	server, err := soundserver.Connect(ctx)
	if err != nil {
		return err
	}
	defer server.Close()
	modules, err := server.Modules()
	kept := false
	for _, index := range slices.Sorted(maps.Keys(modules)) {
		switch m := modules[index]; {
		case !isOurs(m):
		case m == wanted && reusable && !kept:
			kept = true
		default:
			err = errors.Join(err, server.Unload(index))
		}
	}
	if err != nil || kept || wanted.Name == "" {
		return err
	} else if err := prepare(); err != nil {
		return err
	} else if err := server.Load(wanted); err != nil {
		return fmt.Errorf("load %s: %w", wanted.Name, err)
	}
	return nil
}

// isOurs also knows what another version has loaded, and not a module that only takes our sound.
func isOurs(m soundserver.Module) bool {
	words := strings.Fields(m.Arguments)
	return slices.Contains(words, "source_name="+soundserver.VirtualMicID) || slices.Contains(words, "sink_name="+soundserver.VirtualMicID)
}
