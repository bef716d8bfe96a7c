package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
	"github.com/virtualcam/virtualcam/platform"
)

func newOpen() *cobra.Command {
	command := &cobra.Command{
		Use: "open", Short: "Open the dashboard in the browser",
		Long: "Opens the dashboard of the running Virtual Cam in the browser.\nWith --print or --json it starts no browser. What it prints then holds the token, so keep it to yourself.",
		Example: `  virtualcam open
  virtualcam open --print`,
	}
	onlyPrint := command.Flags().Bool("print", false, "print the link instead")
	return reporting(command, func(ctx context.Context) (any, string, error) {
		access, err := api.NewClient().Access(ctx)
		if asJSON, _ := command.Flags().GetBool("json"); err != nil {
			return nil, "", howToStart(err)
		} else if *onlyPrint || asJSON {
			return access, access.URL + "\n", nil
		}
		if err := platform.OpenBrowser(ctx, access.OnceURL); err != nil {
			printNote(err.Error() + "; paste this link into a browser")
			return nil, access.URL + "\n", nil //nolint:nilerr // the link does the job
		}
		printNote("opened " + access.Address)
		return nil, "", nil
	})
}

func newAutostart() *cobra.Command {
	var flags settingsFlags
	command := &cobra.Command{
		Use: "autostart [on|off]", Short: "Start Virtual Cam at login, or print whether it does",
		Example: "  virtualcam autostart on", ValidArgs: []string{"on", "off"}, Args: cobra.MatchAll(cobra.MaximumNArgs(1), cobra.OnlyValidArgs),
	}
	flags.addConfig(command)
	return reporting(command, func(ctx context.Context) (any, string, error) {
		if wish := command.Flags().Arg(0); wish != "" {
			if err := flags.backend(ctx).setAutostart(wish == "on"); err != nil {
				return nil, "", err
			}
		}
		on := platform.Autostart()
		return api.Autostart{Enabled: &on}, map[bool]string{true: "on\n", false: "off\n"}[on], nil
	})
}

func newQuit() *cobra.Command {
	return &cobra.Command{
		Use: "quit", Short: "End the running Virtual Cam", Example: "  virtualcam quit && virtualcam", Args: noArguments,
		RunE: func(command *cobra.Command, _ []string) error { return quitDaemon(command.Context()) },
	}
}

func quitDaemon(ctx context.Context) error {
	if err := api.NewClient().Quit(ctx); err != nil {
		return err
	}
	const timeout = 15 * time.Second
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	err := platform.AwaitDaemonEnd(ctx)
	if errors.Is(err, context.DeadlineExceeded) {
		return fmt.Errorf("%s has not ended after %v", platform.CameraName, timeout)
	}
	return err
}

// showDashboard waits a moment for a daemon that is just starting.
func showDashboard(ctx context.Context) error {
	access, err := api.NewClient().Access(ctx)
	for tries := 0; errors.Is(err, api.ErrNotRunning) && tries < 20 && latest.Pause(ctx, 100*time.Millisecond); tries++ {
		access, err = api.NewClient().Access(ctx)
	}
	if err != nil {
		return err
	}
	return platform.OpenBrowser(ctx, access.OnceURL)
}
