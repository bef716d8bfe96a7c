package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/spf13/cobra"

	"github.com/virtualcam/virtualcam/devices"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/hiding"
	"github.com/virtualcam/virtualcam/internal/server/convert"
	"github.com/virtualcam/virtualcam/internal/sys/console"
	"github.com/virtualcam/virtualcam/platform"
)

// listCameras lists them once for a command, since that wakes each, and runs the helper for a hidden one.
var listCameras = sync.OnceValue(devices.Cameras)

func newFilter(settings config.Devices) *hiding.Filter {
	return &hiding.Filter{Folder: platform.StateDir(), Settings: func() config.Devices { return settings }, Cameras: listCameras}
}

func newHide() *cobra.Command {
	var flags settingsFlags
	command := &cobra.Command{
		Use: "hide DEVICE...", Short: "Hide devices from other apps",
		Long: "Hides devices by name, id, USB id or pattern, and adds them to devices.hide.\n" +
			"Put camera:, microphone: or speaker: in front to mean only that kind.\n" +
			"camera:* switches devices.only_virtual_cam on.",
		Example: `  virtualcam devices hide 'camera:*'
  virtualcam devices hide '*HDMI*'
  virtualcam devices hide microphone:046d:082d`,
		Args: cobra.ArbitraryArgs, ValidArgsFunction: flags.completeDevices(false),
	}
	flags.addConfig(command)
	yes := command.Flags().BoolP("yes", "y", false, "go ahead even if this hides the last device of its kind, or the one that Virtual Mic uses")
	return reporting(command, func(ctx context.Context) (any, string, error) {
		request := hiding.ChangeRequest{Devices: command.Flags().Args(), Confirm: *yes, AnyMicrophone: !canAsk()}
		if len(request.Devices) == 0 && !*yes {
			return nil, "", usageError{errors.New("name a device; `virtualcam devices` lists them")}
		}
		all, err := flags.backend(ctx).hide(request, true)
		if refusal, _ := errors.AsType[hiding.Refusal](err); refusal.Question {
			request.Confirm = askYesNo(ctx, "Then "+refusal.Reason+". Go ahead?", false)
			if !request.Confirm {
				return nil, "", fmt.Errorf("nothing was changed: %w; to go ahead, add --yes", err)
			}
			all, err = flags.backend(ctx).hide(request, true)
		}
		for _, pattern := range request.Devices {
			if err == nil && !slices.ContainsFunc(all, func(d hiding.Device) bool { return d.Is(pattern) }) {
				printNote(fmt.Sprintf("saved, but no device that is connected now matches %q", pattern))
			}
		}
		return hidingReport(all, err)
	})
}

func newUnhide() *cobra.Command {
	var flags settingsFlags
	command := &cobra.Command{
		Use: "unhide DEVICE...", Short: "Show hidden devices again",
		Example: `  virtualcam devices unhide --all
  virtualcam devices unhide 'microphone:*'`,
		Args: cobra.ArbitraryArgs, ValidArgsFunction: flags.completeDevices(true),
	}
	flags.addConfig(command)
	every := command.Flags().Bool("all", false, "show every device; this works after a crash, and with a broken settings file")
	return reporting(command, func(ctx context.Context) (any, string, error) {
		switch names := command.Flags().Args(); {
		case *every == (len(names) > 0):
			return nil, "", usageError{errors.New("name a device, or else give --all")}
		case *every:
			return hidingReport(unhideAll(ctx, &flags, false))
		default:
			return hidingReport(flags.backend(ctx).hide(hiding.ChangeRequest{Devices: names}, false))
		}
	})
}

// unhideAll shows the devices even if the settings cannot be changed. A lock stops it, unless the program is leaving.
func unhideAll(ctx context.Context, flags *settingsFlags, leaving bool) ([]hiding.Device, error) {
	all, err := flags.backend(ctx).hide(hiding.ChangeRequest{All: true}, false)
	if err == nil {
		return all, nil
	}
	var kept config.Devices
	if !leaving {
		r := config.NewStore(flags.loader()).Load()
		kept.OnlyVirtualCam = r.Settings.Devices.OnlyVirtualCam && slices.Contains(r.Locked, config.KeyOnlyVirtualCam)
		if slices.Contains(r.Locked, config.KeyHide) {
			kept.Hide = r.Settings.Devices.Hide
		}
	}
	report := newFilter(kept).Apply(ctx)
	report.Trouble = errors.Join(report.Trouble, report.Damage)
	return report.Devices, errors.Join(fmt.Errorf("the settings are unchanged, so Virtual Cam will hide the devices in them again: %w", err), report.Trouble)
}

// hidingReport lists what is hidden, and fails if a device is not as the settings have it.
func hidingReport(all []hiding.Device, err error) (any, string, error) {
	if all == nil {
		return nil, "", err
	}
	var text strings.Builder
	for _, d := range all {
		if d.Listed != d.Hidden {
			err = errors.Join(err, fmt.Errorf("%s is %s", d, d.Mismatch()))
		} else if d.Hidden {
			fmt.Fprintf(&text, "hidden  %-10s  %s\n", d.Kind, d.Name)
		}
	}
	if !slices.ContainsFunc(all, func(d hiding.Device) bool { return d.Hidden }) {
		text.WriteString("No device is hidden.\n")
	}
	return map[string]any{"devices": convert.Each(all, convert.HideableDevice)}, text.String(), err
}

func (f *settingsFlags) completeDevices(listed bool) cobra.CompletionFunc {
	return func(command *cobra.Command, _ []string, typed string) (words []string, _ cobra.ShellCompDirective) {
		for _, d := range f.backend(command.Context()).devices() {
			if d.Listed == listed && strings.HasPrefix(d.Entry, typed) {
				words = append(words, cobra.CompletionWithDesc(d.Entry, console.Plain(d.Name)))
			}
		}
		return words, noFiles
	}
}
