package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/phone/pairing"
	"github.com/virtualcam/virtualcam/internal/server/convert"
	"github.com/virtualcam/virtualcam/internal/sys/console"
)

func newPhone() *cobra.Command {
	command := &cobra.Command{
		Use: "phone", Aliases: []string{"phones"}, Short: "List, pair and control phones that are cameras or viewers",
		Example: "  virtualcam phone pair\n  virtualcam phone\n  virtualcam set camera.source phone:Pixel\n  virtualcam phone set Pixel --facing front",
	}
	command.AddCommand(newPair(), newStream(), newSteerPhone(), newRevoke())
	return reporting(command, func(ctx context.Context) (any, string, error) {
		state, err := api.NewClient().State(ctx)
		if err != nil {
			return nil, "", howToStart(err)
		}
		text := describePhones(state.Phones.Devices)
		switch {
		case state.Settings[config.KeyPhone] != true:
			text += "Phones are switched off.\n"
		case state.Phones.URL != "":
			text += "Paired devices open " + state.Phones.URL + "\n"
		}
		if len(state.Phones.Devices) == 0 {
			text += "No device is paired. Run: virtualcam phone pair\n"
		}
		return state.Phones, text, nil
	})
}

func describePhones(devices []api.Phone) string {
	var text strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	for _, d := range devices {
		facts := []string{d.Summary}
		for _, fact := range []struct {
			holds bool
			text  string
		}{
			{d.Muted, "muted"}, {d.Facing == pairing.Front, "front camera"}, {d.Rotate != 0, fmt.Sprintf("turned by %d°", d.Rotate)},
			{d.IsCamera, "the camera's source"}, {d.OnAir && !d.IsCamera, "on air in the grid"}, {d.Waiting, "off air until you choose it"}, {d.IsMicrophone, "the microphone's source"},
		} {
			if fact.holds {
				facts = append(facts, fact.text)
			}
		}
		_, _ = fmt.Fprintf(table, "%s\t%s\t%s\t%s\n", d.ID, d.Role, d.Name, strings.Join(facts, ", "))
	}
	_ = table.Flush() // memory takes any write
	return text.String()
}

// findPhone matches a name or an id as the daemon does.
func findPhone(phones []api.Phone, name string) (api.Phone, error) {
	type candidate struct {
		pairing.Device
		phone api.Phone
	}
	found, err := pairing.Find(convert.Each(phones, func(p api.Phone) candidate { return candidate{pairing.Device{ID: p.ID, Name: p.Name}, p} }), name)
	return found.phone, err
}

// editPhone finds the device that a name or an id means, and reports on it after an edit.
func editPhone(ctx context.Context, name string, edit func(*api.Client, string) (api.State, error)) (any, string, error) {
	client := api.NewClient()
	state, err := client.State(ctx)
	if err != nil {
		return nil, "", howToStart(err)
	}
	device, err := findPhone(state.Phones.Devices, name)
	if err == nil {
		state, err = edit(client, device.ID)
	}
	if err != nil {
		return nil, "", err
	} else if i := slices.IndexFunc(state.Phones.Devices, func(d api.Phone) bool { return d.ID == device.ID }); i >= 0 {
		return state.Phones.Devices[i], describePhones(state.Phones.Devices[i : i+1]), nil
	}
	return device.PairedDevice, fmt.Sprintf("%s is cut off.\n", device.Name), nil
}

func completePhone(command *cobra.Command, arguments []string, _ string) (names []string, _ cobra.ShellCompDirective) {
	if state, err := api.NewClient().State(command.Context()); err == nil && len(arguments) == 0 {
		for _, d := range state.Phones.Devices {
			names = append(names, console.Plain(d.Name))
		}
	}
	return names, noFiles
}

// phoneSources completes a source.
func phoneSources(ctx context.Context) (words []string) {
	state, _ := api.NewClient().State(ctx)
	for _, d := range state.Phones.Devices {
		if d.Role == api.RoleCamera {
			words = append(words, cobra.CompletionWithDesc(d.Source(), console.Plain(d.Name)))
		}
	}
	return words
}

func newSteerPhone() *cobra.Command {
	command := &cobra.Command{
		Use: "set DEVICE", Short: "Rename a device, or control a phone's camera",
		Example: "  virtualcam phone set Pixel --facing front --rotate 90\n  virtualcam phone set Pixel --sound off\n  virtualcam phone set Pixel --name Kitchen",
		Args:    cobra.ExactArgs(1), ValidArgsFunction: completePhone,
	}
	var change api.DeviceChange
	choice := func(flag, usage string, values []string, take func(string)) {
		command.Flags().Func(flag, usage, func(text string) error {
			text = strings.ToLower(text)
			if !slices.Contains(values, text) {
				return errors.New("it takes " + strings.Join(values, ", "))
			}
			take(text)
			return nil
		})
		_ = command.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(values, noFiles))
	}
	choice("facing", "the `CAMERA`: front or back", []string{pairing.Front, pairing.Back}, func(text string) { change.Facing = &text })
	choice("rotate", "turn the picture clockwise by 0, 90, 180 or 270 `DEGREES`", []string{"0", "90", "180", "270"}, func(text string) {
		degrees, _ := strconv.Atoi(text)
		change.Rotate = &degrees
	})
	choice("sound", "`on`, or off to mute it", []string{"on", config.Off}, func(text string) { change.Muted = new(text == config.Off) })
	choice("video", "`on`, or off to close its camera", []string{"on", config.Off}, func(text string) { change.Video = new(text == "on") })
	command.Flags().Func("name", "its new `NAME`", func(text string) error {
		change.Name = &text
		return nil
	})
	return reporting(command, func(ctx context.Context) (any, string, error) {
		if change == (api.DeviceChange{}) {
			return nil, "", usageError{errors.New("say what to change")}
		}
		return editPhone(ctx, command.Flags().Arg(0), func(client *api.Client, id string) (api.State, error) { return client.ChangeDevice(ctx, id, change) })
	})
}

func newRevoke() *cobra.Command {
	command := &cobra.Command{
		Use: "revoke DEVICE", Short: "Cut a device off at once, and forget it", Example: "  virtualcam phone revoke Pixel",
		Args: cobra.ExactArgs(1), ValidArgsFunction: completePhone,
	}
	return reporting(command, func(ctx context.Context) (any, string, error) {
		return editPhone(ctx, command.Flags().Arg(0), func(client *api.Client, id string) (api.State, error) { return client.RevokeDevice(ctx, id) })
	})
}
