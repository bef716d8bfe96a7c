package main

import (
	"os"
	"slices"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/console"
	"github.com/virtualcam/virtualcam/internal/engine"
	"github.com/virtualcam/virtualcam/platform"
)

func newRun(name string) *cobra.Command {
	var flags settingsFlags
	command := &cobra.Command{
		Use:   name,
		Short: `Feed "Virtual Cam" until stopped; this is the default`,
		Long:  "Reads the camera, blurs or replaces the background, and feeds \"Virtual Cam\" to call apps.\nThe camera is on only while an app is reading.",
		Example: `  virtualcam
  virtualcam run --input C920 --set background.strength=strongest
  virtualcam run --input demo --output - | ffplay -`,
		Args: noArguments,
		RunE: func(command *cobra.Command, _ []string) error {
			loader := flags.loader()
			if err := loader.CheckOverrides(); err != nil {
				return err
			}
			if slices.ContainsFunc(loader.Overrides, func(o config.Override) bool { return o.Key == "output.device" && o.Value == "-" }) {
				if err := refuseTerminal(); err != nil {
					return err
				}
			}
			lock, err := platform.LockDaemon()
			if err != nil {
				return err
			}
			defer lock.Close()
			return engine.New(loader, console.NewLog(os.Stderr)).Run(command.Context())
		},
	}
	flags.addConfigAndSet(command)
	flags.addAlias(command, "input", "camera.source", "the `SOURCE`: a camera's name or path, a media file to loop, or demo")
	flags.addAlias(command, "output", "output.device", "the `TARGET`: a loopback device, a .y4m file, or - for standard output")
	command.Flags().Bool("no-tray", false, "show no tray icon (this version has none)")
	return command
}

func refuseTerminal() error {
	if term.IsTerminal(int(os.Stdout.Fd())) {
		return usageError{engine.ErrTerminal}
	}
	return nil
}
