package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/platform"
)

// newPackage has what the package's own scripts run.
func newPackage() *cobra.Command {
	command := &cobra.Command{Use: "package", Hidden: true}
	for name, work := range map[string]func(*cobra.Command) error{
		"installed": func(c *cobra.Command) error { return afterInstall(c.Context()) },
		"release":   func(c *cobra.Command) error { return releaseDevices(c.Context()) },
		"manual":    func(c *cobra.Command) error { return writeManual(os.Stdout, c.Root()) },
	} {
		command.AddCommand(&cobra.Command{Use: name, Args: noArguments, RunE: func(c *cobra.Command, _ []string) error { return work(c) }})
	}
	return command
}

func afterInstall(ctx context.Context) error {
	plan, err := platform.PlanInstalled()
	if err = errors.Join(plan.Apply(ctx, os.Stderr), err); err == nil {
		fmt.Println(plan.Outcome)
	}
	return err
}

// releaseDevices ends this user's daemon and shows what they have hidden. Their settings still list it.
func releaseDevices(ctx context.Context) error {
	if err := quitDaemon(ctx); err != nil && !errors.Is(err, api.ErrNotRunning) {
		return err
	}
	filter := newFilter(config.Devices{})
	if !filter.Undoable() {
		return nil
	}
	return cmp.Or(filter.Apply(ctx).Trouble, filter.Unrestored())
}
