// Virtualcam reads a camera, blurs or replaces its background, and offers the result to call
// apps as the camera "Virtual Cam". Beside it, "Virtual Mic" gives them the voice without the noise.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/virtualcam/virtualcam/internal/sys/console"
	"github.com/virtualcam/virtualcam/internal/sys/mainthread"
	"github.com/virtualcam/virtualcam/internal/sys/spelling"
)

func main() { mainthread.Main(execute) }

// A usageError is a mistake in the command line, rather than a failure of the work.
type usageError struct{ error }

// errReported ends a command whose output has said what is wrong.
var errReported = errors.New("reported")

func execute() int {
	hidePasswords()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	defer stop()
	// A second signal ends the process at once.
	context.AfterFunc(ctx, stop)
	// With this, writing to a closed standard output is an error instead of the end of the process.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)

	root := newRoot()
	root.SetArgs(escapeFileArguments(escapeNegativeNumbers(os.Args[1:])))
	// Cobra checks flags and arguments before this hook, and does all work after it.
	working := false
	root.PersistentPreRun = func(*cobra.Command, []string) { working = true }

	command, err := root.ExecuteContextC(ctx)
	switch {
	case err == nil:
		return 0
	case errors.Is(err, errReported):
		return 1
	case !working || errors.As(err, new(usageError)):
		fmt.Fprintf(os.Stderr, "virtualcam: %s\nSee `%s --help`.\n", console.Plain(err.Error()), command.CommandPath())
		return 2
	default:
		printNote(err.Error())
		return 1
	}
}

func newRoot() *cobra.Command {
	root := newRun("virtualcam")
	root.SilenceErrors, root.SilenceUsage, root.Version = true, true, version()
	root.SetVersionTemplate("virtualcam {{.Version}}\n")
	root.Example += "\n  virtualcam open\n  virtualcam set background.mode blur\n  virtualcam away"
	cobra.EnableCommandSorting = false
	for _, group := range []struct {
		title    string
		commands []*cobra.Command
	}{
		{"Running:", []*cobra.Command{newRun("run"), newStatus(), newOpen(), newAutostart(), newQuit()}},
		{"During a call:", callCommands()},
		{"Settings:", []*cobra.Command{newGet(), newSet(), newToggle(), newStep(), newControls(), newMic(), newProfile(), newConfig()}},
		{"In place of the camera:", []*cobra.Command{newPlay(), newPause(), newSeek(), newFreeze(), newBRB(), newStop()}},
		{"Recording:", []*cobra.Command{newRecord(), newSnapshot(), newLibrary()}},
		{"Over the network:", []*cobra.Command{newPhone()}},
		{"The busy light:", []*cobra.Command{newHooks(), newHistory()}},
		{"This computer, and files:", []*cobra.Command{newSetup(), newDoctor(), newDevices(), newScreens(), newRender(), newVersion()}},
	} {
		root.AddGroup(&cobra.Group{ID: group.title, Title: group.title})
		for _, command := range group.commands {
			command.GroupID = group.title
			root.AddCommand(command)
		}
	}
	root.AddCommand(newPackage())
	return root
}

// printNote writes what is no result.
func printNote(text string) { fmt.Fprintln(os.Stderr, "virtualcam:", console.Plain(text)) }

// noArguments is cobra.NoArgs, with the nearest command for a misspelt one.
func noArguments(command *cobra.Command, arguments []string) error {
	err := cobra.NoArgs(command, arguments)
	if err == nil {
		return nil
	}
	var names []string
	for _, each := range command.Commands() {
		if each.IsAvailableCommand() {
			names = append(names, each.Name())
		}
	}
	if near := spelling.Nearest(strings.ToLower(arguments[0]), names); near != "" {
		return fmt.Errorf("%w; did you mean %q?", err, near)
	}
	return err
}

// reporting gives a command --json. Its work returns the value to encode, and the text to
// print otherwise. They are printed even if it returns an error, but for a nil value.
func reporting(command *cobra.Command, work func(context.Context) (value any, text string, err error)) *cobra.Command {
	asJSON := command.Flags().Bool("json", false, "print the result as JSON")
	if command.Args == nil {
		command.Args, command.ValidArgsFunction = noArguments, cobra.NoFileCompletions
	}
	command.RunE = func(command *cobra.Command, _ []string) error {
		value, text, err := work(command.Context())
		var printing error
		if *asJSON && value != nil {
			encoder := json.NewEncoder(os.Stdout)
			encoder.SetIndent("", "  ")
			printing = encoder.Encode(value)
		} else {
			_, printing = os.Stdout.WriteString(console.Plain(text))
		}
		if printing != nil {
			return printing
		}
		return err
	}
	return command
}
