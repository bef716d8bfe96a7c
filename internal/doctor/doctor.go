// Package doctor checks what Virtual Cam needs of the machine, and says how to fix it.
package doctor

import (
	"context"
	"fmt"
	"os/exec"
	"strings"

	"github.com/virtualcam/virtualcam/devices"
	"github.com/virtualcam/virtualcam/internal/audio/microphone"
	"github.com/virtualcam/virtualcam/internal/audio/soundserver"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/media/ffmpeg"
	"github.com/virtualcam/virtualcam/internal/segment/model"
	"github.com/virtualcam/virtualcam/internal/source"
	"github.com/virtualcam/virtualcam/internal/sys/pipewire"
	"github.com/virtualcam/virtualcam/platform"
)

// A Status says how a check came out.
type Status string

// A warning leaves calls working; a failure does not.
const (
	OK      Status = "ok"
	Warning Status = "warning"
	Failed  Status = "failed"
)

// A Check is one finding. Any but an OK one has a remedy.
type Check struct {
	Name   string
	Status Status
	Detail string
	Remedy string
}

// Run makes every check. It changes nothing, and switches no camera on.
func Run(ctx context.Context, settings *config.Store, cameras []devices.Camera) []Check {
	result := settings.Load()
	checks := append(systemChecks(ctx, result.Settings, cameras), checkCameras(result.Settings.Camera, cameras))
	if server, unreached := soundserver.TakeSnapshot(ctx); soundserver.ErrUnsupported == nil {
		checks = append(checks, checkSound(server, unreached), checkMicrophone(result.Settings.Microphone, server, unreached))
	}
	checks = append(checks, checkRuntime(), checkFFmpeg(ctx), checkSettings(settings.Loader(), result))
	return append(checks, checkPhones(ctx, result.Settings.Phone)...)
}

func checkCameras(settings config.Camera, cameras []devices.Camera) Check {
	const name = "cameras"
	camera, err := devices.Choose(cameras, settings.Source)
	switch {
	case !source.IsCamera(settings.Source):
		return Check{name, OK, fmt.Sprintf("%d found; the source is %s", len(cameras), source.Name(settings.Source)), ""}
	case err != nil && settings.Source == config.Auto && hasRawCamera():
		return Check{name, Failed, err.Error() + ": the built-in one gives only raw pictures, and nothing here processes them",
			"install PipeWire's plugin for libcamera (libspa-0.2-libcamera or pipewire-plugin-libcamera), or your laptop maker's v4l2-relayd, and log in again"}
	case err != nil && settings.Source == config.Auto:
		return Check{name, Failed, err.Error() + ", so the demo picture is shown", "plug a camera in, and check its privacy switch or key"}
	case err != nil:
		return Check{name, Failed, err.Error(), "plug it in, or change camera.source"}
	case camera.Problem != "":
		return Check{name, Failed, fmt.Sprintf("%q cannot be used: %s", camera.Name, camera.Problem), "check its permissions, or choose another with camera.source"}
	case camera.Covered:
		return Check{name, Warning, fmt.Sprintf("the source is %q, which is under the closed lid", camera.Name), "open the lid, or plug a camera in"}
	}
	return Check{name, OK, fmt.Sprintf("%d found; the source is %q at %s", len(cameras), camera.Name, camera.Path), ""}
}

const startServer = "start PulseAudio, or PipeWire with pipewire-pulse"

func checkSound(snapshot soundserver.Snapshot, err error) Check {
	const name = "sound"
	switch {
	case err != nil:
		return Check{name, Warning, err.Error() + ", so microphones and speakers are neither watched nor hidden", startServer}
	case pipewire.Running() && !pipewire.Readable():
		return Check{name, Warning, "pw-dump is not installed, so an app that takes its camera through PipeWire has no name, and cameras that only PipeWire has are not found", "install your system's package of PipeWire's tools"}
	}
	return Check{name, OK, snapshot.Server + " answers", ""}
}

// checkMicrophone never fails, since a call can use the real microphone.
func checkMicrophone(settings config.Microphone, server soundserver.Snapshot, unreached error) Check {
	const name, device = "microphone", platform.MicrophoneName
	if !settings.Enabled {
		return Check{name, OK, device + " is switched off by microphone.enabled", ""}
	} else if unreached != nil {
		return Check{name, Warning, device + " needs a sound server, and " + unreached.Error() + "; the camera works without one", startServer}
	} else if err := microphone.Supported(server); err != nil {
		return Check{name, Warning, device + " cannot be offered: " + err.Error(), "install what is missing, or set microphone.enabled to false"}
	}
	input, err := microphone.Choose(server, settings.Source, "")
	switch {
	case config.IsPhone(settings.Source):
		return Check{name, OK, fmt.Sprintf("the source of %s is %s", device, settings.Source), ""}
	case err != nil:
		return Check{name, Warning, device + " is silent: " + err.Error(), "plug one in, or choose another: `" + platform.Command("mic") + "` lists them"}
	case settings.Muted:
		return Check{name, OK, fmt.Sprintf("%s is muted; its source is %q", device, input.Name), ""}
	}
	return Check{name, OK, fmt.Sprintf("the source of %s is %q", device, input.Name), ""}
}

func checkRuntime() Check {
	version, err := model.LoadRuntime()
	if err != nil {
		return Check{"runtime", Warning, err.Error() + ", so only the built-in person models run", model.Remedy}
	}
	return Check{"runtime", OK, "ONNX Runtime " + version + " can run a person model of your own", ""}
}

func checkFFmpeg(ctx context.Context) Check {
	version, err := ffmpeg.Version(ctx)
	if err != nil {
		detail, _, _ := strings.Cut(err.Error(), ";")
		return Check{"ffmpeg", Warning, detail + ", so the only videos that play are Y4M and MJPEG", "install your system's ffmpeg package"}
	}
	playable, missing, err := ffmpeg.Formats(ctx)
	detail := fmt.Sprintf("version %s plays MP4, MOV, WebM, MKV and Ogg files with %s", version, strings.Join(playable, ", "))
	if _, unprobed := exec.LookPath("ffprobe"); unprobed != nil {
		return Check{"ffmpeg", Warning, "ffprobe is not installed, so `play` takes only pictures and MJPEG", "install your system's complete ffmpeg package"}
	} else if err != nil {
		return Check{"ffmpeg", Warning, err.Error(), "install your system's ffmpeg package again"}
	} else if len(missing) > 0 {
		return Check{"ffmpeg", Warning, detail + "; but not " + strings.Join(missing, ", "), "install a full build of ffmpeg if you need those"}
	}
	return Check{"ffmpeg", OK, detail, ""}
}

func checkSettings(loader config.Loader, result config.Result) Check {
	const name = "settings"
	result.CheckFiles()
	if err := result.Err(); err != nil {
		return Check{name, Failed, err.Error(), "fix the file; `" + platform.Command("config") + " check` tests it"}
	}
	return Check{name, OK, loader.Describe(), ""}
}
