package main

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/presence/hooks"
)

func newHooks() *cobra.Command {
	var flags settingsFlags
	command := &cobra.Command{
		Use: "hooks", Aliases: []string{"webhook", "webhooks"}, Short: "List the webhooks, commands and MQTT, or test them",
		Example: "  virtualcam hooks\n  virtualcam hooks test",
	}
	flags.addConfig(command)
	command.AddCommand(newHookTest())
	return reporting(command, func(ctx context.Context) (any, string, error) {
		now, err := flags.backend(ctx).read()
		if err != nil {
			return nil, "", err
		}
		var text strings.Builder
		for i, hook := range now.Hooks {
			fmt.Fprintf(&text, "%d. %s\n   %s, %s", i+1, hook.Name, hook.Kind, hook.Target)
			if len(hook.On) > 0 {
				text.WriteString(", on " + strings.Join(hook.On, " "))
			}
			text.WriteString("\n   " + describeDelivery(hook) + "\n")
		}
		if len(now.Hooks) == 0 {
			printNote(hooks.ErrNone.Error())
		}
		return map[string]any{"hooks": now.Hooks}, text.String(), nil
	})
}

func describeDelivery(hook api.Hook) string {
	if hook.State == api.HookWaiting {
		return "nothing sent yet"
	}
	return fmt.Sprintf("%s %s: %s", hook.State, hook.Event, hook.Outcome)
}

func newHookTest() *cobra.Command {
	var flags settingsFlags
	command := &cobra.Command{
		Use: "test [HOOK]", Short: "Send an event once, and show the reply",
		Long: "Sends an event once to the hook with that name or number, or to all, and shows the replies.\n" +
			"Two seconds later each light is given the true state again. Virtual Cam need not be running.",
		Example: "  virtualcam hooks test\n  virtualcam hooks test 2 --event idle",
		Args:    cobra.MaximumNArgs(1),
		ValidArgsFunction: func(command *cobra.Command, _ []string, _ string) (names []string, _ cobra.ShellCompDirective) {
			now, _ := flags.backend(command.Context()).read()
			for _, hook := range now.Hooks {
				names = append(names, hook.Name)
			}
			return names, noFiles
		},
	}
	flags.addConfig(command)
	event := command.Flags().String("event", "", "the `EVENT` to send (default: each hook's first)")
	_ = command.RegisterFlagCompletionFunc("event", cobra.FixedCompletions(hooks.Names(hooks.Events), noFiles))
	return reporting(command, func(ctx context.Context) (any, string, error) {
		replies, err := flags.backend(ctx).testHooks(api.HookTest{Hook: command.Flags().Arg(0), Event: *event})
		if err != nil {
			return nil, "", err
		}
		var text strings.Builder
		for _, r := range replies.Replies {
			fmt.Fprintf(&text, "%-6s  %s, %s: %s\n", map[bool]string{true: "ok", false: "failed"}[r.OK], r.Hook, r.Event, r.Outcome)
			for line := range strings.Lines(r.Body) {
				fmt.Fprintf(&text, "        %s\n", strings.TrimRight(line, "\r\n"))
			}
		}
		if slices.ContainsFunc(replies.Replies, func(r api.Reply) bool { return !r.OK }) {
			err = errReported
		}
		return replies, text.String(), err
	})
}
