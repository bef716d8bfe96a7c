package main

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/doctor"
)

func newDoctor() *cobra.Command {
	var flags settingsFlags
	command := &cobra.Command{Use: "doctor", Short: "Check the machine, and say how to mend what is missing", Example: "  virtualcam doctor"}
	flags.addConfig(command)
	return reporting(command, func(ctx context.Context) (any, string, error) {
		report := struct {
			OK     bool           `json:"ok"`
			Checks []doctor.Check `json:"checks"`
		}{true, doctor.Run(ctx, config.NewStore(flags.loader()))}
		var text strings.Builder
		var err error
		for _, check := range report.Checks {
			lines := check.Detail
			if check.Remedy != "" {
				lines += "\n→ " + check.Remedy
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
