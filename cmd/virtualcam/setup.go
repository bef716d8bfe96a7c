package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/virtualcam/virtualcam/internal/console"
	"github.com/virtualcam/virtualcam/platform"
)

// isRoot is a variable so that tests can take both ways as any user.
var isRoot = func() bool { return os.Geteuid() == 0 }

type setup struct{ dryRun, undo, yes, shown bool }

func newSetup() *cobra.Command {
	var s setup
	command := &cobra.Command{
		Use:     "setup",
		Short:   `Create the device "Virtual Cam", now and at each boot`,
		Long:    "Creates the device \"Virtual Cam\", now and at each boot. It shows what it will change,\nasks for root once, and leaves other programs' loopback devices alone.",
		Example: "  virtualcam setup --dry-run\n  virtualcam setup\n  virtualcam setup --undo",
		Args:    noArguments,
		RunE:    func(command *cobra.Command, _ []string) error { return s.run(command.Context()) },
	}
	command.Flags().BoolVar(&s.dryRun, "dry-run", false, "only show the changes")
	command.Flags().BoolVar(&s.undo, "undo", false, "take the changes back")
	command.Flags().BoolVarP(&s.yes, "yes", "y", false, "do not ask before making the changes")
	command.Flags().BoolVar(&s.shown, "shown", false, "the changes have been shown and agreed to")
	command.Flags().Lookup("shown").Hidden = true
	return command
}

func (s setup) run(ctx context.Context) error {
	makePlan := platform.PlanSetup
	if s.undo {
		makePlan = platform.PlanUndo
	}
	plan, err := makePlan()
	if err != nil {
		return err
	}
	if len(plan.Steps()) == 0 {
		fmt.Println("Nothing to change.", plan.Outcome)
		return nil
	}
	if !s.shown {
		fmt.Println("As root, setup will:")
		for _, step := range plan.Steps() {
			fmt.Println("-", console.Plain(step))
		}
		if !s.dryRun && !s.yes && !agreed(ctx) {
			return errors.New("nothing was changed")
		}
	}
	switch {
	case s.dryRun:
		fmt.Println("This was a dry run: nothing was changed.")
		return nil
	case !isRoot() && !s.shown:
		return s.asRoot(ctx)
	}
	if err := plan.Apply(ctx, os.Stderr); err != nil {
		return err
	}
	fmt.Println(plan.Outcome)
	return nil
}

// agreed asks, if there is someone to ask.
func agreed(ctx context.Context) bool {
	if !term.IsTerminal(int(os.Stdin.Fd())) {
		return true
	}
	fmt.Fprint(os.Stderr, "Go ahead? [Y/n] ")
	answer := make(chan bool, 1)
	go func() { // after Ctrl-C it ends with the process
		line, err := bufio.NewReader(os.Stdin).ReadString('\n')
		answer <- err == nil && slices.Contains([]string{"", "y", "yes"}, strings.ToLower(strings.TrimSpace(line)))
	}()
	select {
	case yes := <-answer:
		return yes
	case <-ctx.Done():
		return false
	}
}

func (s setup) asRoot(ctx context.Context) error {
	// Ctrl-C reaches the child by itself, which may be in the middle of installing a package.
	command, err := platform.AsRoot(context.WithoutCancel(ctx), "setup", "--shown", fmt.Sprint("--undo=", s.undo))
	if err != nil {
		return err
	}
	command.Stdin, command.Stdout, command.Stderr = os.Stdin, os.Stdout, os.Stderr
	if err = command.Run(); errors.As(err, new(*exec.ExitError)) {
		return errReported
	}
	return err
}
