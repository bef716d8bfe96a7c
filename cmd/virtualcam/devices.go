package main

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/virtualcam/virtualcam/devices"
	"github.com/virtualcam/virtualcam/internal/config"
)

func newDevices() *cobra.Command {
	command := &cobra.Command{Use: "devices", Short: "List the cameras and their modes", Example: "  virtualcam devices --json"}
	return reporting(command, func(context.Context) (any, string, error) {
		cameras := devices.Cameras()
		automatic, _ := devices.Choose(cameras, config.Auto)
		var text strings.Builder
		for _, camera := range cameras {
			describeCamera(&text, camera, camera.Path == automatic.Path)
		}
		if len(cameras) == 0 {
			text.WriteString("No camera is connected.\n")
		}
		return map[string]any{"cameras": cameras}, text.String(), nil
	})
}

func describeCamera(text *strings.Builder, camera devices.Camera, automatic bool) {
	text.WriteString(camera.Name)
	for _, remark := range []struct {
		holds bool
		words string
	}{{automatic, "chosen by auto"}, {camera.Infrared, "infrared"}, {camera.Virtual, "another program's virtual camera"}} {
		if remark.holds {
			fmt.Fprintf(text, " (%s)", remark.words)
		}
	}
	fmt.Fprintf(text, "\n  id     %s\n  path   %s\n", camera.ID, camera.Path)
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
