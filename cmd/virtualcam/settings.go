package main

import (
	"context"
	"errors"
	"fmt"
	"maps"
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
		Long: "Prints the value that Virtual Cam is using, or as the file has it if Virtual Cam is not running.",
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
		now, err := flags.backend(ctx).read()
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

// escapeNegativeNumbers puts a space before a negative value after its key, or after a camera's control,
// so that it is not taken for a flag.
func escapeNegativeNumbers(arguments []string) []string {
	arguments = slices.Clone(arguments)
	for i := 1; i < len(arguments); i++ {
		if !negative.MatchString(arguments[i]) {
			continue
		} else if d, _ := config.DescribeKey(arguments[i-1]); d.Range != nil && d.Range.Min < 0 || slices.Contains(arguments[:i], "controls") {
			arguments[i] = " " + arguments[i]
		}
	}
	return arguments
}

func addUnsaved(command *cobra.Command, options *config.Options) {
	command.Flags().BoolVar(&options.Unsaved, "unsaved", false, "leave the chosen profile as it was saved; the change lasts until you save, revert or leave the profile")
}

// setAndReport asks before a file is overwritten, and says if the change has gone into a profile.
func setAndReport(ctx context.Context, k backend, values api.Settings, options config.Options) error {
	after, err := k.set(values, options)
	if errors.As(err, new(config.Question)) {
		options.Confirmed = askYesNo(ctx, err.Error()+". Go ahead?", false)
		if !options.Confirmed {
			return fmt.Errorf("nothing was changed: %w; to go ahead, add --yes", err)
		}
		after, err = k.set(values, options)
	}
	if err == nil {
		reportChange(after, options, slices.Sorted(maps.Keys(values))...)
	}
	return err
}

// reportChange says what the user may not expect of a change to some keys.
func reportChange(after api.State, options config.Options, keys ...string) {
	for _, key := range keys {
		setting, _ := config.DescribeKey(key)
		if unmet, found := setting.Unmet(after.Settings); found && after.Settings != nil {
			note := fmt.Sprintf("%s is saved, but has no effect while %s is %s", key, unmet.Key, config.ForCommandLine(after.Settings[unmet.Key]))
			if !unmet.Not {
				note += fmt.Sprintf("; to use it, run: virtualcam set %s %v", unmet.Key, unmet.Values[0])
			}
			printNote(note)
		}
	}
	if !options.Unsaved {
		reportProfileChange(after, keys...)
	}
}

// reportProfileChange is given the state after a change of some keys.
func reportProfileChange(after api.State, keys ...string) {
	i := slices.IndexFunc(after.Profiles, func(p api.Profile) bool { return p.Name == after.Settings["profile"] })
	if i < 0 {
		return
	}
	p := after.Profiles[i]
	keys = slices.DeleteFunc(keys, func(key string) bool { return p.Values[key] == nil })
	if slices.ContainsFunc(keys, func(key string) bool { return slices.Contains(after.Changed, key) }) {
		printNote(fmt.Sprintf("this has changed the saved profile %q; `virtualcam profile revert` undoes that, and --unsaved leaves a profile as it is", p.Name))
	} else if len(keys) > 0 {
		printNote(fmt.Sprintf("this is saved in the profile %q; --unsaved leaves a profile as it is", p.Name))
	}
}

func newSet() *cobra.Command {
	var flags settingsFlags
	var options config.Options
	var literal bool
	command := &cobra.Command{
		Use: "set KEY VALUE [KEY VALUE]...", Short: "Change settings, now and in the file",
		Long: "Changes settings, all or none, and saves them in the file. Virtual Cam need not be running.\nA key that the chosen profile has is changed in that profile, unless you give --unsaved.\n" +
			"A value in quotes, or a list in brackets, is read as in the file, unless you give --literal.",
		Example: `  virtualcam set background.strength strongest
  virtualcam set background.mode image background.file beach.jpg
  virtualcam set --literal playback.card_text '"Back soon"'
  virtualcam set profile work`,
		Args: func(_ *cobra.Command, arguments []string) error {
			if len(arguments) == 0 || len(arguments)%2 != 0 {
				return errors.New("set takes a key and a value with a space between, as in: set background.mode blur")
			}
			return nil
		},
		ValidArgsFunction: flags.completeSet,
		RunE: func(command *cobra.Command, arguments []string) (err error) {
			values, read := api.Settings{}, flags.loader().FromCommandLine
			if literal {
				read = flags.loader().Verbatim
			}
			for pair := range slices.Chunk(arguments, 2) {
				key, text := pair[0], pair[1]
				if values[key], err = read(key, text); err != nil {
					return err
				} else if key == config.KeyCardText && strings.IndexAny(text, `"'`) == 0 && !strings.HasPrefix(fmt.Sprint(values[key]), text[:1]) {
					printNote("the card will not show the outer quotes; to keep them, add --literal")
				}
			}
			return setAndReport(command.Context(), flags.backend(command.Context()), values, options)
		},
	}
	flags.addConfig(command)
	addUnsaved(command, &options)
	command.Flags().BoolVar(&literal, "literal", false, "take each value as it is, with its quotes and brackets")
	command.Flags().BoolVarP(&options.Confirmed, "yes", "y", false, "go ahead even if the output overwrites a file")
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
	var options config.Options
	addUnsaved(command, &options)
	return reporting(command, func(ctx context.Context) (any, string, error) {
		key := command.Flags().Arg(0)
		if _, err := config.DescribeKey(key); err != nil {
			return nil, "", err
		}
		after, err := flags.backend(ctx).toggle(key, options)
		return reportNewValue(after, key, options, err)
	})
}

// reportNewValue is given the outcome of a change to one key.
func reportNewValue(after api.State, key string, options config.Options, err error) (any, string, error) {
	if err != nil {
		return nil, "", err
	}
	reportChange(after, options, key)
	value := after.Settings[key]
	return value, config.ForCommandLine(value) + "\n", nil
}
