package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/presence/history"
	"github.com/virtualcam/virtualcam/internal/server/convert"
	"github.com/virtualcam/virtualcam/platform"
)

// The commands ask the daemon, which also knows of the call that is going on, and else go to the file.
func historyFile() history.File { return history.File{Folder: platform.StateDir()} }

func newHistory() *cobra.Command {
	command := &cobra.Command{
		Use: "history", Short: "Show the time in calls by day and by app, export it, or erase it",
		Example: "  virtualcam history --days 30\n  virtualcam history export\n  virtualcam history erase",
	}
	days := command.Flags().Int("days", history.UsualDays, "how many `DAYS` to show, ending with today")
	command.AddCommand(newExport(), newErase())
	return reporting(command, func(ctx context.Context) (any, string, error) {
		if *days < 1 || *days > history.MaxDays {
			return nil, "", usageError{fmt.Errorf("--days takes a whole number from 1 to %d", history.MaxDays)}
		}
		summary, err := api.NewClient().History(ctx, *days)
		if errors.Is(err, api.ErrNotRunning) {
			var sessions []history.Session
			sessions, err = historyFile().Read()
			summary = convert.History(history.Summarize(sessions, time.Now(), *days))
		}
		if err != nil {
			return nil, "", err
		}
		return summary, describeHistory(summary), nil
	})
}

func describeHistory(s api.History) string {
	if len(s.Apps) == 0 {
		return "No calls were recorded on these days.\n"
	}
	var text strings.Builder
	row := func(seconds api.Seconds, name string) {
		for _, n := range []int{seconds.Busy, seconds.Camera, seconds.Microphone} {
			fmt.Fprintf(&text, "%4d:%02d:%02d  ", n/3600, n/60%60, n%60)
		}
		text.WriteString(strings.ReplaceAll(name, "\n", " ") + "\n")
	}
	fmt.Fprintf(&text, "%10s  %10s  %10s\n", "busy", "camera", "microphone")
	for _, day := range s.Days {
		if day.Busy > 0 {
			row(day.Seconds, day.Date)
		}
	}
	text.WriteString("\n")
	for _, app := range s.Apps {
		row(app.Seconds, app.App)
	}
	return text.String()
}

func newExport() *cobra.Command {
	return &cobra.Command{
		Use: "export", Short: "Print the whole history as CSV", Example: "  virtualcam history export | less", Args: noArguments,
		RunE: func(command *cobra.Command, _ []string) error {
			if err := api.NewClient().ExportHistory(command.Context(), os.Stdout); !errors.Is(err, api.ErrNotRunning) {
				return err
			}
			sessions, err := historyFile().Read()
			if err != nil {
				return err
			}
			return history.WriteCSV(os.Stdout, sessions)
		},
	}
}

func newErase() *cobra.Command {
	command := &cobra.Command{
		Use: "erase", Short: "Erase the history", Long: "Erases the history. To stop keeping one, set history.enabled to false.",
		Example: "  virtualcam history erase --yes", Args: noArguments,
	}
	yes := command.Flags().BoolP("yes", "y", false, "do not ask first")
	command.RunE = func(command *cobra.Command, _ []string) error {
		if !*yes && !askYesNo(command.Context(), "Erase the whole history?", false) {
			return errors.New("nothing was erased; to go ahead, add --yes")
		} else if err := api.NewClient().EraseHistory(command.Context()); !errors.Is(err, api.ErrNotRunning) {
			return err
		}
		return historyFile().Erase()
	}
	return command
}
