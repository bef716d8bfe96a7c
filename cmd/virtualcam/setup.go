package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	osuser "os/user"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/sys/console"
	"github.com/virtualcam/virtualcam/platform"
)

// isRoot is a variable so that tests can take both ways as any user.
var isRoot = func() bool { return os.Geteuid() == 0 }

type setup struct {
	dryRun, undo, yes, shown bool
	user                     string
}

func newSetup() *cobra.Command {
	var s setup
	command := &cobra.Command{
		Use:     "setup",
		Short:   `Create the device "Virtual Cam", now and at each boot`,
		Long:    "Creates the device \"Virtual Cam\", now and at each boot, for apps such as Zoom that take no\ncameras from PipeWire. It also installs the helper that can hide real cameras. It shows what\nit will change, asks for root once, and leaves other programs' loopback devices alone.",
		Example: "  virtualcam setup --dry-run\n  virtualcam setup\n  virtualcam setup --undo",
		Args:    noArguments,
		RunE:    func(command *cobra.Command, _ []string) error { return s.run(command.Context()) },
	}
	command.Flags().BoolVar(&s.dryRun, "dry-run", false, "only show the changes")
	command.Flags().BoolVar(&s.undo, "undo", false, "take the changes back, and show every hidden device again")
	command.Flags().StringVar(&s.user, "user", "", "the `USER` who may hide cameras (default: whoever runs this)")
	command.Flags().BoolVarP(&s.yes, "yes", "y", false, "do not ask before making the changes")
	command.Flags().BoolVar(&s.shown, "shown", false, "the changes have been shown and agreed to")
	command.Flags().Lookup("shown").Hidden = true
	return command
}

// uid returns the user for whom setup runs, who is not root if they came through sudo or its like.
func (s setup) uid() (int, error) {
	name := s.user
	if name == "" && isRoot() {
		name = cmp.Or(os.Getenv("SUDO_UID"), os.Getenv("PKEXEC_UID"), os.Getenv("DOAS_USER"))
	}
	if uid, err := strconv.ParseUint(cmp.Or(name, strconv.Itoa(os.Getuid())), 10, 31); err == nil {
		return int(uid), nil
	}
	found, err := osuser.Lookup(name)
	if err != nil {
		return 0, fmt.Errorf("there is no user %q", name)
	}
	return strconv.Atoi(found.Uid)
}

func (s setup) plan(uid int) (platform.Plan, error) {
	if s.undo {
		return platform.PlanUndo()
	}
	// The helper comes first, as loading the module is what most often fails.
	hiding, err1 := platform.PlanHiding(uid)
	device, err2 := platform.PlanSetup()
	return hiding.Then(device), errors.Join(err1, err2)
}

func (s setup) run(ctx context.Context) error {
	uid, err := s.uid()
	if err != nil {
		return err
	}
	plan, err := s.plan(uid)
	if err != nil {
		return err
	}
	unhide := s.undo && !s.shown && uid == os.Getuid() && newFilter(config.Devices{}).Undoable()
	if s.undo && !s.shown && uid != os.Getuid() {
		printNote("root cannot reach your sound server. If you have hidden a microphone or a speaker, run as yourself: " + platform.Command("devices") + " unhide --all")
	}
	switch {
	case len(plan.Steps()) == 0 && !unhide:
		fmt.Println("Nothing to change.", plan.Outcome)
		return nil
	case !s.shown && !s.show(ctx, plan, unhide):
		return errors.New("nothing was changed")
	case s.dryRun:
		fmt.Println("This was a dry run: nothing was changed.")
		return nil
	}
	if unhide {
		if _, err := unhideAll(ctx, new(settingsFlags), true); err != nil {
			printNote(err.Error())
		}
	}
	if !isRoot() && !s.shown && len(plan.Steps()) > 0 {
		return s.asRoot(ctx, uid)
	}
	if err := plan.Apply(ctx, os.Stderr); err != nil {
		return err
	}
	fmt.Println(plan.Result())
	return nil
}

// show prints the changes, and reports whether to go ahead.
func (s setup) show(ctx context.Context, plan platform.Plan, unhide bool) bool {
	if unhide {
		fmt.Println("Setup will show the devices that you have hidden again, and take them out of your settings.")
	}
	for i, step := range plan.Steps() {
		if i == 0 {
			fmt.Println("As root, setup will:")
		}
		fmt.Println("-", console.Plain(step))
	}
	return s.dryRun || s.yes || askYesNo(ctx, "Go ahead?", true)
}

func (s setup) asRoot(ctx context.Context, uid int) error {
	// Ctrl-C reaches the child by itself, which may be in the middle of installing a package.
	command, err := platform.AsRoot(context.WithoutCancel(ctx), "setup", "--shown", fmt.Sprint("--undo=", s.undo), fmt.Sprint("--user=", uid))
	if err != nil {
		return err
	}
	command.Stdin, command.Stdout, command.Stderr = os.Stdin, os.Stdout, os.Stderr
	if err = command.Run(); errors.As(err, new(*exec.ExitError)) {
		return errReported
	}
	return err
}
