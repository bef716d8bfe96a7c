package main

import (
	"errors"
	"maps"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/config/checks"
	"github.com/virtualcam/virtualcam/internal/daemon/offair"
	"github.com/virtualcam/virtualcam/internal/daemon/retention"
	"github.com/virtualcam/virtualcam/platform"
)

// settingsFlags are the flags that say where settings come from.
type settingsFlags struct {
	file      string
	overrides []config.Override
}

func (f *settingsFlags) addConfig(command *cobra.Command) {
	command.Flags().StringVar(&f.file, "config", "", "the settings `FILE`, in place of the usual one")
	_ = command.MarkFlagFilename("config", "toml")
}

func (f *settingsFlags) addConfigAndSet(command *cobra.Command) {
	f.addConfig(command)
	command.Flags().Func("set", "override a setting with `KEY=VALUE`; may be repeated", func(text string) error {
		key, value, found := strings.Cut(text, "=")
		if !found {
			return errors.New("it takes KEY=VALUE, as in background.mode=blur")
		}
		f.overrides = append(f.overrides, config.Override{Flag: "--set", Key: strings.TrimSpace(key), Value: value})
		return nil
	})
	_ = command.RegisterFlagCompletionFunc("set", f.completePair)
}

// addAlias adds a flag that is short for --set of one key.
func (f *settingsFlags) addAlias(command *cobra.Command, name, key, usage string) {
	command.Flags().Func(name, usage, func(value string) error {
		f.overrides = append(f.overrides, config.Override{Flag: "--" + name, Key: key, Value: value})
		return nil
	})
	_ = command.RegisterFlagCompletionFunc(name, func(command *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
		return f.completeValue(command.Context(), key, typed)
	})
}

func (f *settingsFlags) loader() config.Loader {
	loader := config.Loader{Path: platform.ConfigFile(), Overrides: f.overrides, Admin: platform.AdminFile(), StateFolder: platform.StateDir(), Checks: checks.All}
	if f.file != "" {
		loader.Path, loader.Required = f.file, true
		if absolute, err := filepath.Abs(f.file); err == nil {
			loader.Path = absolute
		}
	}
	path := loader.Path
	loader.KeptValues = func() map[string]any {
		values := (&retention.Limits{Folder: platform.StateDir()}).AboveDefaults()
		maps.Copy(values, offair.Load().For(path).Values())
		return values
	}
	return loader
}
