package main

import (
	"context"
	"strings"

	"github.com/spf13/cobra"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/config"
)

func newProfile() *cobra.Command {
	var flags settingsFlags
	command := &cobra.Command{
		Use: "profile", Short: "List the profiles, or use, save or delete one",
		Example: `  virtualcam profile
  virtualcam profile save work
  virtualcam profile use work`,
	}
	flags.addConfig(command)
	add := func(verb, short, example string, work func(keeper, string) error) {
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
				return work(flags.keeper(command.Context()), arguments[0])
			},
		}
		flags.addConfig(sub)
		command.AddCommand(sub)
	}
	add("use", "Switch to a profile, or to none", "none", func(k keeper, name string) error { return k.set(api.Settings{"profile": name}) })
	add("save", "Keep the camera's and the background's settings under a name", "'at home'", keeper.saveProfile)
	add("delete", "Remove a profile from the file", "work", keeper.deleteProfile)

	return reporting(command, func(ctx context.Context) (any, string, error) {
		now, err := flags.keeper(ctx).read()
		if err != nil {
			return nil, "", err
		}
		var text strings.Builder
		for _, p := range now.Profiles {
			text.WriteString(map[bool]string{true: "* ", false: "  "}[p.Name == now.Settings["profile"]] + p.Name + "\n")
		}
		if len(now.Profiles) == 0 {
			remark("there are no profiles; `virtualcam profile save NAME` makes one")
		}
		return map[string]any{"profile": now.Settings["profile"], "profiles": append([]config.Profile{}, now.Profiles...)}, text.String(), nil
	})
}
