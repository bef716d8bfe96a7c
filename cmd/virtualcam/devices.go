package main

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/virtualcam/virtualcam/devices"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/hiding"
	"github.com/virtualcam/virtualcam/internal/server/convert"
	"github.com/virtualcam/virtualcam/internal/sys/identity"
)

func newDevices() *cobra.Command {
	var flags settingsFlags
	command := &cobra.Command{
		Use: "devices", Short: "List the cameras, microphones and speakers, or hide some from other apps",
		Example: "  virtualcam devices\n  virtualcam devices hide 'camera:*'\n  virtualcam devices unhide --all",
	}
	flags.addConfig(command)
	command.AddCommand(newHide(), newUnhide())
	return reporting(command, func(ctx context.Context) (any, string, error) {
		cameras, all := listCameras(), flags.backend(ctx).devices()
		automatic, _ := devices.Choose(cameras, config.Auto)
		var text strings.Builder
		for _, camera := range cameras {
			var filtered hiding.Device
			if i := slices.IndexFunc(all, func(d hiding.Device) bool { return d.Kind == identity.Camera && d.ID == camera.ID }); i >= 0 {
				filtered = all[i]
			}
			describeCamera(&text, camera, filtered, camera.Path == automatic.Path)
		}
		if len(cameras) == 0 {
			text.WriteString("No camera is connected.\n")
		}
		for _, d := range all {
			if d.Kind != identity.Camera {
				heading(&text, d.Name, d, label{true, string(d.Kind)}, label{d.Default, "the default"})
				fmt.Fprintf(&text, "  id     %s\n", d.ID)
				describeHiding(&text, d)
			}
		}
		return map[string]any{"cameras": cameras, "devices": convert.Each(all, convert.HideableDevice)}, text.String(), nil
	})
}

// A label follows a device's name if it holds.
type label struct {
	holds bool
	words string
}

func heading(text *strings.Builder, name string, d hiding.Device, labels ...label) {
	text.WriteString(strings.ReplaceAll(name, "\n", " "))
	for _, l := range append(labels, label{d.Hidden, "hidden"}) {
		if l.holds {
			fmt.Fprintf(text, " (%s)", l.words)
		}
	}
	text.WriteString("\n")
}

func describeHiding(text *strings.Builder, d hiding.Device) {
	if d.USB != "" {
		fmt.Fprintf(text, "  usb    %s\n", d.USB)
	}
	if d.Listed != d.Hidden {
		fmt.Fprintf(text, "  %s\n", d.Mismatch())
	}
}

func describeCamera(text *strings.Builder, camera devices.Camera, filtered hiding.Device, automatic bool) {
	heading(text, camera.Name, filtered, label{automatic, "chosen by auto"}, label{camera.Infrared, "infrared"},
		label{camera.Covered, "under the shut lid"}, label{camera.Virtual, "another program's virtual camera"})
	fmt.Fprintf(text, "  id     %s\n  path   %s\n", camera.ID, camera.Path)
	describeHiding(text, filtered)
	if camera.Problem != "" {
		fmt.Fprintf(text, "  cannot be used: %s\n", camera.Problem)
	}
	for _, mode := range camera.Modes {
		fmt.Fprintf(text, "  %-6s %d×%d", mode.Format, mode.Width, mode.Height)
		if len(mode.Rates) > 0 {
			fmt.Fprintf(text, " at %s fps", strings.ReplaceAll(strings.Trim(fmt.Sprint(mode.Rates), "[]"), " ", ", "))
		}
		text.WriteString("\n")
	}
}
