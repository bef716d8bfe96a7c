package main

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/config"
)

func newGet() *cobra.Command {
	var flags settingsFlags
	command := &cobra.Command{
		Use: "get [KEY]", Short: "Print a setting, or all of them",
		Long: "Prints a setting as it is in force, or as the file has it if Virtual Cam is not running.",
		Example: `  virtualcam get background.mode
  virtualcam get --json`,
		Args: cobra.MaximumNArgs(1), ValidArgsFunction: completeKey(anyKey),
	}
	flags.addConfig(command)
	return reporting(command, func(ctx context.Context) (any, string, error) {
		key := command.Flags().Arg(0)
		described, err := config.DescribeKey(key)
		if err != nil && command.Flags().NArg() > 0 {
			return nil, "", err
		}
		now, err := flags.keeper(ctx).read()
		switch {
		case err != nil:
			return nil, "", err
		case described.Control == config.ControlList:
			return now.Settings[key], config.Literal(now.Settings[key]) + "\n", nil
		case key != "":
			return now.Settings[key], config.ForCommandLine(now.Settings[key]) + "\n", nil
		}
		var text strings.Builder
		for _, d := range config.Describe() {
			fmt.Fprintf(&text, "%s = %s", d.Key, config.Literal(d.Written(now.Settings[d.Key])))
			if slices.Contains(now.Locked, d.Key) {
				text.WriteString(" # locked by the administrator")
			}
			text.WriteString("\n")
		}
		return now.Settings, text.String(), nil
	})
}

var negative = regexp.MustCompile(`^-\.?\d`)

// shieldNumbers puts a space before a negative value after its key, so that it is not taken for a flag.
func shieldNumbers(arguments []string) []string {
	arguments = slices.Clone(arguments)
	for i := 1; i < len(arguments); i++ {
		if !negative.MatchString(arguments[i]) {
			continue
		} else if d, _ := config.DescribeKey(arguments[i-1]); d.Range != nil && d.Range.Min < 0 {
			arguments[i] = " " + arguments[i]
		}
	}
	return arguments
}

func newSet() *cobra.Command {
	var flags settingsFlags
	command := &cobra.Command{
		Use: "set KEY VALUE [KEY VALUE]...", Short: "Change settings, now and in the file",
		Long: "Changes settings, all or none, and saves them in the file. Virtual Cam need not be running.",
		Example: `  virtualcam set background.strength strongest
  virtualcam set background.mode image background.file beach.jpg
  virtualcam set profile work`,
		Args: func(_ *cobra.Command, arguments []string) error {
			if len(arguments) == 0 || len(arguments)%2 != 0 {
				return errors.New("set takes a key and a value with a space between, as in: set background.mode blur")
			}
			return nil
		},
		ValidArgsFunction: flags.completeSet,
		RunE: func(command *cobra.Command, arguments []string) (err error) {
			values := api.Settings{}
			for ; len(arguments) > 0; arguments = arguments[2:] {
				if values[arguments[0]], err = config.FromCommandLine(arguments[0], arguments[1]); err != nil {
					return err
				}
			}
			return flags.keeper(command.Context()).set(values)
		},
	}
	flags.addConfig(command)
	return command
}

func newToggle() *cobra.Command {
	var flags settingsFlags
	command := &cobra.Command{
		Use: "toggle KEY", Short: "Switch a setting off, or back on, and print its new value",
		Example: `  virtualcam toggle camera.enabled
  virtualcam toggle background.mode`,
		Args: cobra.ExactArgs(1), ValidArgsFunction: completeKey(config.Description.Switchable),
	}
	flags.addConfig(command)
	return reporting(command, func(ctx context.Context) (any, string, error) {
		key := command.Flags().Arg(0)
		if _, err := config.DescribeKey(key); err != nil {
			return nil, "", err
		}
		value, err := flags.keeper(ctx).toggle(key)
		if err != nil {
			return nil, "", err
		}
		return value, config.ForCommandLine(value) + "\n", nil
	})
}
