package main

import (
	"context"
	"errors"
	"fmt"
	"io/fs"

	"github.com/spf13/cobra"

	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/sys/console"
	"github.com/virtualcam/virtualcam/internal/sys/files"
)

func newConfig() *cobra.Command {
	command := &cobra.Command{
		Use: "config", Short: "Write, find or check the settings file", Args: noArguments,
		Example: "  virtualcam config init\n  virtualcam config check",
		RunE: func(*cobra.Command, []string) error {
			return usageError{errors.New("config takes init, path or check")}
		},
	}
	command.AddCommand(newConfigInit(), newConfigPath(), newConfigCheck())
	return command
}

func newConfigInit() *cobra.Command {
	var flags settingsFlags
	command := &cobra.Command{
		Use: "init", Short: "Write the commented defaults, unless the file exists", Args: noArguments,
		Example: "  virtualcam config init",
		RunE: func(*cobra.Command, []string) error {
			path := flags.loader().Path
			if err := files.Create(path, []byte(flags.loader().Template())); errors.Is(err, fs.ErrExist) {
				return fmt.Errorf("%s exists already, and was not changed; move it away to start again", path)
			} else if err != nil {
				return err
			}
			fmt.Println(console.Plain(path))
			return nil
		},
	}
	flags.addConfig(command)
	return command
}

func newConfigPath() *cobra.Command {
	var flags settingsFlags
	command := &cobra.Command{Use: "path", Short: "Print where the settings file is", Example: `  $EDITOR "$(virtualcam config path)"`}
	flags.addConfig(command)
	return reporting(command, func(context.Context) (any, string, error) {
		path := flags.loader().Path
		return map[string]string{"path": path}, path + "\n", nil
	})
}

func newConfigCheck() *cobra.Command {
	var flags settingsFlags
	command := &cobra.Command{Use: "check", Short: "Check the settings, and name each mistake", Example: "  virtualcam config check --config work.toml"}
	flags.addConfigAndSet(command)
	return reporting(command, func(context.Context) (any, string, error) {
		loader := flags.loader()
		result := loader.Load()
		result.CheckFiles()
		for _, notice := range result.Notices {
			printNote(notice.Error())
		}
		report := struct {
			OK       bool             `json:"ok"`
			Path     string           `json:"path"`
			Problems []config.Problem `json:"problems"`
			Notices  []config.Problem `json:"notices"`
		}{result.Err() == nil, loader.Path, append([]config.Problem{}, result.Problems...), append([]config.Problem{}, result.Notices...)}
		if !report.OK {
			return report, "", result.Err()
		}
		return report, "ok: " + loader.Describe() + "\n", nil
	})
}
