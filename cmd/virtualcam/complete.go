package main

import (
	"context"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/virtualcam/virtualcam/devices"
	"github.com/virtualcam/virtualcam/internal/audio/microphone"
	"github.com/virtualcam/virtualcam/internal/audio/soundserver"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/media/scenes"
	"github.com/virtualcam/virtualcam/internal/phone/pairing"
	"github.com/virtualcam/virtualcam/internal/source"
	"github.com/virtualcam/virtualcam/internal/sys/console"
)

const noFiles = cobra.ShellCompDirectiveNoFileComp

func keys(suffix string, fits func(config.Description) bool) (all []string) {
	for _, d := range config.Describe() {
		if fits(d) {
			all = append(all, cobra.CompletionWithDesc(d.Key+suffix, d.Label))
		}
	}
	return all
}

func anyKey(config.Description) bool { return true }

func completeKey(fits func(config.Description) bool) cobra.CompletionFunc {
	return func(_ *cobra.Command, arguments []string, _ string) ([]string, cobra.ShellCompDirective) {
		if len(arguments) > 0 {
			return nil, noFiles
		}
		return keys("", fits), noFiles
	}
}

func (f *settingsFlags) completeSet(command *cobra.Command, arguments []string, typed string) ([]string, cobra.ShellCompDirective) {
	if len(arguments)%2 == 0 {
		return keys("", anyKey), noFiles
	}
	return f.completeValue(command.Context(), arguments[len(arguments)-1], typed)
}

// completePair completes KEY=VALUE.
func (f *settingsFlags) completePair(command *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
	key, value, found := strings.Cut(typed, "=")
	if !found {
		return keys("=", anyKey), noFiles | cobra.ShellCompDirectiveNoSpace
	}
	values, directive := f.completeValue(command.Context(), key, value)
	for i := range values {
		values[i] = key + "=" + values[i]
	}
	return values, directive
}

// completeValue leaves a value that may be a path to the shell, once no word fits.
func (f *settingsFlags) completeValue(ctx context.Context, key, typed string) (words []string, directive cobra.ShellCompDirective) {
	d, _ := config.DescribeKey(key)
	directive = noFiles
	switch d.Control {
	case config.ControlSwitch:
		words = []string{"true", "false"}
	case config.ControlChoice:
		for _, c := range d.Choices {
			words = append(words, config.ForCommandLine(c.Value))
		}
	case config.ControlSlider:
		for _, c := range d.Choices {
			words = append(words, strings.ToLower(c.Label))
		}
	case config.ControlProfile:
		now, _ := f.backend(ctx).read()
		for _, p := range now.Profiles {
			words = append(words, p.Name)
		}
		words = append(words, "none")
	case config.ControlCamera:
		words, directive = source.Keywords(), cobra.ShellCompDirectiveDefault
		for _, c := range devices.Cameras() {
			words = append(words, cobra.CompletionWithDesc(c.ID, console.Plain(c.Name)))
		}
		if phones := phoneSources(ctx); phones != nil {
			words = append(append(words, phones...), pairing.Grid)
		}
	case config.ControlMicrophone:
		words = append([]string{config.Auto}, phoneSources(ctx)...)
		server, _ := soundserver.TakeSnapshot(ctx)
		for _, d := range microphone.Inputs(server) {
			words = append(words, cobra.CompletionWithDesc(d.ID, console.Plain(d.Name)))
		}
	case config.ControlFiles:
		directive = cobra.ShellCompDirectiveDefault
		for _, scene := range scenes.All {
			if strings.HasPrefix(typed, scenes.Prefix[:3]) {
				words = append(words, scene.File())
			}
		}
	case config.ControlText, config.ControlPicture:
		directive = cobra.ShellCompDirectiveDefault
		if d.Default != "" {
			words = []string{config.ForCommandLine(d.Default)}
		}
	}
	return slices.DeleteFunc(words, func(word string) bool { return !strings.HasPrefix(word, typed) }), directive
}
