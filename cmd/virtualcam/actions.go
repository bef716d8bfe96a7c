package main

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/config"
)

// These commands are made to be bound to keys, so each confirms on the screen what it has done.

func callCommands() []*cobra.Command {
	talk := newAction(api.ActionTalk, "talk on|off", "Push to talk: be heard from `talk on` until `talk off`, which mutes")
	talk.Args, talk.Example = cobra.MatchAll(cobra.ExactArgs(1), cobra.OnlyValidArgs), "  virtualcam talk on\n  virtualcam talk off"
	return []*cobra.Command{
		newAction(api.ActionMute, "mute [on|off]", "Mute or unmute Virtual Mic"),
		talk,
		newAction(api.ActionCamera, "camera [on|off]", "Turn the camera off or on"),
		newAction(api.ActionAway, "away [on|off]", "Show your card and mute, or return to how things were"),
		newAction(api.ActionPresent, "present [on|off]", "Show your screen with you in a corner, or return to your earlier background"),
	}
}

func addQuiet(command *cobra.Command) *bool {
	return command.Flags().BoolP("quiet", "q", false, "show no confirmation on the screen")
}

func newAction(action, use, short string) *cobra.Command {
	name, _, _ := strings.Cut(use, " ")
	command := &cobra.Command{
		Use: use, Short: short, Example: fmt.Sprintf("  virtualcam %s\n  virtualcam %[1]s on", name),
		ValidArgs: []string{"on", "off"}, Args: cobra.MatchAll(cobra.MaximumNArgs(1), cobra.OnlyValidArgs),
	}
	quiet := addQuiet(command)
	return reporting(command, func(ctx context.Context) (any, string, error) {
		request := api.ActionRequest{Announce: !*quiet}
		if command.Flags().NArg() > 0 {
			request.On = new(command.Flags().Arg(0) == "on")
		}
		result, err := api.NewClient().Act(ctx, action, request)
		if err != nil {
			return nil, "", howToStart(err)
		}
		return result, result.Summary + "\n", nil
	})
}

func newNextProfile() *cobra.Command {
	command := newAction(api.ActionNextProfile, "next", "Switch to the next profile")
	command.Example, command.Args, command.ValidArgs, command.ValidArgsFunction = "  virtualcam profile next", noArguments, nil, cobra.NoFileCompletions
	return command
}

func parseStep(arguments []string) (step api.Step, err error) {
	step.Direction = strings.ToLower(arguments[1])
	if step.Direction != api.Up && step.Direction != api.Down {
		return step, errors.New("after the key comes up or down, as in: step background.strength up")
	} else if len(arguments) == 2 {
		return step, nil
	}
	text, isPercent := strings.CutSuffix(arguments[2], "%")
	step.Amount, err = strconv.ParseFloat(text, 64)
	if isPercent {
		step.Amount /= 100
	}
	const largest = 1e9
	if err != nil || !(step.Amount > 0 && step.Amount < largest) {
		return step, fmt.Errorf("the size of a step is a number above 0, such as 0.05 or 5%%, and not %q", arguments[2])
	}
	return step, nil
}

func newStep() *cobra.Command {
	var flags settingsFlags
	var options config.Options
	command := &cobra.Command{
		Use: "step KEY up|down [AMOUNT]", Short: "Raise or lower a number, and print its new value",
		Long:    "Raises or lowers a number, and stops at the ends of its range. Without an amount, a slider moves by 0.1.",
		Example: "  virtualcam step background.strength up\n  virtualcam step camera.zoom down 0.25",
		Args:    cobra.RangeArgs(2, 3),
		ValidArgsFunction: func(command *cobra.Command, arguments []string, typed string) ([]string, cobra.ShellCompDirective) {
			if len(arguments) == 1 {
				return []string{api.Up, api.Down}, noFiles
			}
			return completeKey(config.Description.Steppable)(command, arguments, typed)
		},
	}
	flags.addConfig(command)
	addUnsaved(command, &options)
	quiet := addQuiet(command)
	return reporting(command, func(ctx context.Context) (any, string, error) {
		key := command.Flags().Arg(0)
		step, err := parseStep(command.Flags().Args())
		if err != nil {
			return nil, "", usageError{err}
		} else if _, err := config.DescribeKey(key); err != nil {
			return nil, "", err
		}
		step.Announce = !*quiet
		after, err := flags.backend(ctx).step(key, step, options)
		return reportNewValue(after, key, options, err)
	})
}
