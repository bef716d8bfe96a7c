package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/virtualcam/virtualcam/devices"
	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/server/convert"
	"github.com/virtualcam/virtualcam/internal/source/controls"
)

// controlsFlags are those of each command for a camera's controls.
type controlsFlags struct {
	settingsFlags
	camera string
}

func (f *controlsFlags) add(command *cobra.Command) {
	f.addConfig(command)
	command.Flags().StringVar(&f.camera, "camera", "", "the camera's `NAME`, id or path, in place of the one in use")
	_ = command.RegisterFlagCompletionFunc("camera", func(*cobra.Command, []string, string) (ids []string, _ cobra.ShellCompDirective) {
		for _, c := range devices.Cameras() {
			ids = append(ids, c.ID)
		}
		return ids, cobra.ShellCompDirectiveNoFileComp
	})
}

// completeName offers the controls' names at every so many arguments.
func (f *controlsFlags) completeName(every int) cobra.CompletionFunc {
	return func(command *cobra.Command, arguments []string, _ string) (names []string, _ cobra.ShellCompDirective) {
		if len(arguments)%every == 0 {
			listing, _ := f.backend(command.Context()).controls(f.camera)
			names = convert.Each(listing.Controls, func(c api.CameraControl) string { return c.Name })
		}
		return names, cobra.ShellCompDirectiveNoFileComp
	}
}

func newControls() *cobra.Command {
	var flags controlsFlags
	command := &cobra.Command{
		Use: "controls", Short: "List the camera's own controls, such as exposure and focus, or set them",
		Example: "  virtualcam controls\n  virtualcam controls set auto_focus off focus 30\n  virtualcam controls reset",
	}
	flags.add(command)
	set := changingControls(2, &cobra.Command{
		Use: "set CONTROL VALUE [CONTROL VALUE]...", Short: "Set controls, all or none, and save them for this camera",
		Example: "  virtualcam controls set auto_exposure manual_mode exposure 150\n  virtualcam controls set zoom 200 --camera C920",
		Args: func(_ *cobra.Command, arguments []string) error {
			if len(arguments) == 0 || len(arguments)%2 != 0 {
				return errors.New("set takes a control and a value with a space between, as in: controls set brightness 140")
			}
			return nil
		},
	}, func(arguments []string) api.ControlsRequest {
		request := api.ControlsRequest{Set: map[string]any{}}
		for pair := range slices.Chunk(arguments, 2) {
			request.Set[pair[0]] = pair[1]
		}
		return request
	})
	reset := changingControls(1, &cobra.Command{
		Use: "reset [CONTROL]...", Short: "Reset controls to the camera's default; without a name, reset all that you have set",
		Example: "  virtualcam controls reset focus auto_focus\n  virtualcam controls reset", Args: cobra.ArbitraryArgs,
	}, func(names []string) api.ControlsRequest {
		return api.ControlsRequest{Reset: names, ResetAll: len(names) == 0}
	})
	command.AddCommand(set, reset)
	return reporting(command, func(ctx context.Context) (any, string, error) {
		return describeControls(flags.backend(ctx).controls(flags.camera))
	})
}

// changingControls completes a command that has a control's name at every so many arguments.
func changingControls(every int, command *cobra.Command, requestOf func(arguments []string) api.ControlsRequest) *cobra.Command {
	var flags controlsFlags
	var options config.Options
	flags.add(command)
	addUnsaved(command, &options)
	command.ValidArgsFunction = flags.completeName(every)
	return reporting(command, func(ctx context.Context) (any, string, error) {
		request, k := requestOf(command.Flags().Args()), flags.backend(ctx)
		request.Camera = flags.camera
		listing, err := k.changeControls(request, options)
		if err == nil && !options.Unsaved {
			after, _ := k.read() // only for a note
			reportProfileChange(after, config.KeyControls)
		}
		return describeControls(listing, err)
	})
}

func describeControls(listing api.CameraControls, err error) (any, string, error) {
	if err != nil {
		return nil, "", err
	} else if len(listing.Controls) == 0 {
		return listing, listing.Name + " has no controls.\n", nil
	}
	var text strings.Builder
	fmt.Fprintln(&text, listing.Name)
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	for _, c := range listing.Controls {
		if c.Saved {
			c.Shown += " (yours)"
		}
		fmt.Fprintf(table, "  %s\t%s\t%s\n", c.Name, c.Shown, strings.TrimSpace(c.Takes+". "+c.Inactive))
	}
	err = table.Flush()
	return listing, text.String(), err
}

func (d daemonBackend) controls(camera string) (api.CameraControls, error) {
	return d.client.Controls(d.ctx, camera)
}

func (d daemonBackend) changeControls(request api.ControlsRequest, options config.Options) (api.CameraControls, error) {
	return d.client.ChangeControls(d.ctx, request, api.ChangeOptions(options))
}

func (f fileBackend) withCamera(name string, work func(controls.Camera, *config.Result) (controls.Listing, error)) (api.CameraControls, error) {
	loaded := f.store.Load()
	if err := loaded.Err(); err != nil {
		return api.CameraControls{}, err
	}
	camera, err := controls.Find(devices.Cameras(), loaded.Settings.Camera, name)
	if err != nil {
		return api.CameraControls{}, err
	}
	listing, err := work(camera, &loaded)
	return convert.CameraControls(listing), err
}

func (f fileBackend) controls(camera string) (api.CameraControls, error) {
	return f.withCamera(camera, func(c controls.Camera, _ *config.Result) (controls.Listing, error) { return c.List() })
}

func (f fileBackend) changeControls(request api.ControlsRequest, options config.Options) (api.CameraControls, error) {
	return f.withCamera(request.Camera, func(c controls.Camera, loaded *config.Result) (controls.Listing, error) {
		if err := loaded.LockOn(config.KeyControls); err != nil {
			return controls.Listing{}, err
		}
		return c.Change(convert.FromControlsRequest(request), func(saved config.CameraControls) error {
			_, err := f.set(api.Settings{config.KeyControls: saved.Entries()}, options)
			return err
		})
	})
}
