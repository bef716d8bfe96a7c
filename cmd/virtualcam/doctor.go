package main

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/doctor"
	"github.com/virtualcam/virtualcam/internal/server/convert"
)

func newDoctor() *cobra.Command {
	var flags settingsFlags
	command := &cobra.Command{
		Use: "doctor [--report [FILE]]", Short: "Check this computer, and say how to fix what is missing",
		Example: "  virtualcam doctor\n  virtualcam doctor --report", DisableFlagsInUseLine: true,
	}
	flags.addConfig(command)
	toFile := command.Flags().Bool("report", false, "write a file for a bug report instead, with no secrets and no pictures, and print its name")
	command.Args = func(command *cobra.Command, arguments []string) error {
		if *toFile {
			return cobra.MaximumNArgs(1)(command, arguments)
		}
		return noArguments(command, arguments)
	}
	return reporting(command, func(ctx context.Context) (any, string, error) {
		checks := doctor.Run(ctx, config.NewStore(flags.loader()), listCameras())
		if *toFile {
			path, err := writeReport(ctx, &flags, checks, command.Flags().Arg(0))
			if err != nil {
				return nil, "", err
			}
			return map[string]string{"report": path}, path + "\n", nil
		}
		report := struct {
			OK     bool        `json:"ok"`
			Checks []api.Check `json:"checks"`
		}{true, convert.Each(checks, convert.Check)}
		var text strings.Builder
		var err error
		for _, check := range checks {
			lines := check.Detail
			if check.Remedy != "" {
				lines += strings.ReplaceAll("\n"+check.Remedy, "\n", "\n→ ")
			}
			fmt.Fprintf(&text, "%-8s %-12s %s\n", check.Status, strings.ReplaceAll(check.Name, "_", " "),
				strings.ReplaceAll(lines, "\n", "\n"+strings.Repeat(" ", 22)))
			if check.Status == doctor.Failed {
				report.OK, err = false, errReported
			}
		}
		return report, text.String(), err
	})
}
