package main

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/config"
)

func newProfile() *cobra.Command {
	var flags settingsFlags
	command := &cobra.Command{
		Use: "profile", Short: "List the profiles, or use, save, revert or delete one",
		Example: `  virtualcam profile
  virtualcam profile save work
  virtualcam profile use work`,
	}
	flags.addConfig(command)
	add := func(verb, short, example string, work func(backend, string) error) {
		var flags settingsFlags
		sub := &cobra.Command{
			Use: verb + " NAME", Short: short, Example: "  virtualcam profile " + verb + " " + example, Args: cobra.ExactArgs(1),
			ValidArgsFunction: func(command *cobra.Command, arguments []string, typed string) ([]string, cobra.ShellCompDirective) {
				if len(arguments) > 0 {
					return nil, noFiles
				}
				return flags.completeValue(command.Context(), "profile", typed)
			},
			RunE: func(command *cobra.Command, arguments []string) error {
				return work(flags.backend(command.Context()), arguments[0])
			},
		}
		flags.addConfig(sub)
		command.AddCommand(sub)
	}
	add("use", "Switch to a profile, or to none", "none", func(k backend, name string) error {
		_, err := k.set(api.Settings{"profile": name}, config.Options{})
		if errors.As(err, new(config.Question)) {
			err = fmt.Errorf("nothing was changed: %w; to go ahead, run: virtualcam set --yes profile NAME", err)
		}
		return err
	})
	add("save", "Keep the settings of the camera, the background and the name tag under a name", "'at home'", backend.saveProfile)
	add("delete", "Remove a profile from the file", "work", backend.deleteProfile)
	command.AddCommand(newNextProfile(), newRevert())

	return reporting(command, func(ctx context.Context) (any, string, error) {
		now, err := flags.backend(ctx).read()
		if err != nil {
			return nil, "", err
		}
		var text strings.Builder
		for _, p := range now.Profiles {
			text.WriteString(map[bool]string{true: "* ", false: "  "}[p.Name == now.Settings["profile"]] + p.Name + "\n")
		}
		if len(now.Profiles) == 0 {
			printNote("there are no profiles; `virtualcam profile save NAME` makes one")
		}
		if len(now.Changed) > 0 {
			printNote("changed since it was chosen or saved: " + strings.Join(now.Changed, ", ") + "; `virtualcam profile revert` undoes that")
		}
		return map[string]any{
			"profile": now.Settings["profile"], "profiles": append([]api.Profile{}, now.Profiles...), "changes": append([]string{}, now.Changed...),
		}, text.String(), nil
	})
}

func newRevert() *cobra.Command {
	var flags settingsFlags
	command := &cobra.Command{
		Use: "revert", Short: "Undo the changes to the chosen profile since it was chosen or saved",
		Example: "  virtualcam profile revert", Args: noArguments, ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(command *cobra.Command, _ []string) error {
			k := flags.backend(command.Context())
			if now, err := k.read(); err == nil && len(now.Changed) == 0 {
				printNote("the profile has no changes to undo")
			}
			return k.revertProfile()
		},
	}
	flags.addConfig(command)
	return command
}
