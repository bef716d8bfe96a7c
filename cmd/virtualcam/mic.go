package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/audio"
	"github.com/virtualcam/virtualcam/internal/audio/microphone"
	"github.com/virtualcam/virtualcam/internal/audio/soundserver"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/phone/pairing"
	"github.com/virtualcam/virtualcam/internal/server/convert"
	"github.com/virtualcam/virtualcam/platform"
)

func newMic() *cobra.Command {
	var flags settingsFlags
	command := &cobra.Command{
		Use: "mic", Aliases: []string{"microphone"}, Short: "Show Virtual Mic and the microphones; mute it, or choose its source",
		Example: `  virtualcam mic
  virtualcam mic mute
  virtualcam mic use C920
  virtualcam mic level`,
	}
	flags.addConfig(command)
	command.AddCommand(newMute("mute", "Send silence", true), newMute("unmute", "Send the voice again", false), newUse(), newLevel(), newRetire())
	return reporting(command, func(ctx context.Context) (any, string, error) {
		now, err := flags.backend(ctx).read()
		if err != nil {
			return nil, "", err
		}
		m := now.Microphone
		if m.Summary == "" {
			m = microphoneWithoutDaemon(ctx, now.Settings)
		}
		var text strings.Builder
		table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
		fmt.Fprintln(&text, describeMicrophone(m))
		for _, d := range m.Inputs {
			_, _ = fmt.Fprintf(table, "%s %s\t%s\n", map[bool]string{true: "*", false: " "}[d.ID == m.SourceID], d.Name, d.ID)
		}
		err = table.Flush()
		return m, text.String(), err
	})
}

// microphoneWithoutDaemon says what the daemon would find.
func microphoneWithoutDaemon(ctx context.Context, settings api.Settings) api.Microphone {
	m := api.Microphone{Listeners: []string{}, Inputs: []api.Device{}, Muted: settings[config.KeyMuted] == true, Summary: api.ErrNotRunning.Error()}
	if m.Muted {
		m.Summary += ", and will start muted"
	}
	server, err := soundserver.TakeSnapshot(ctx)
	if err == nil {
		source, missing := microphone.Choose(server, fmt.Sprint(settings[config.KeyMicrophone]), "")
		m.Source, m.SourceID, m.Inputs, err = source.Name, source.ID, convert.Each(microphone.Inputs(server), convert.Device), missing
	}
	if err != nil {
		m.Problem = err.Error()
	}
	return m
}

func describeMicrophone(m api.Microphone) string {
	switch {
	case m.Problem != "":
		return m.Summary + "\n" + m.Problem
	case m.Open:
		return m.Summary + "\n" + m.Source + ", open"
	case m.Offered:
		return m.Summary + "\n" + m.Source + ", closed"
	}
	return m.Summary
}

func newMute(name, short string, muted bool) *cobra.Command {
	var flags settingsFlags
	command := &cobra.Command{
		Use: name, Short: short, Example: "  virtualcam mic " + name, Args: noArguments, ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(command *cobra.Command, _ []string) error {
			keeper := flags.backend(command.Context())
			now, err := keeper.set(api.Settings{config.KeyMuted: muted}, config.Options{})
			if err == nil && muted && !now.Microphone.Offered {
				printNote("saved, but no app has " + platform.MicrophoneName + " now, and this does not mute a real microphone")
			} else if len(now.Microphone.Overhearing) > 0 {
				printNote(now.Microphone.Summary)
			}
			return err
		},
	}
	flags.addConfig(command)
	return command
}

// findMicrophone returns the id of one of this computer's, or else of a paired camera.
func findMicrophone(ctx context.Context, name string) (string, error) {
	phone, unpaired := pairing.Find(pairing.Open(pairing.Folder(), func() {}).Devices(), name)
	if unpaired == nil && phone.Role != pairing.Camera {
		unpaired = fmt.Errorf("%q is paired as a %s, and sends nothing", phone.Name, phone.Role)
	}
	if config.IsPhone(name) {
		return phone.Source(), unpaired
	}
	server, err := soundserver.TakeSnapshot(ctx)
	if err != nil {
		return "", err
	}
	found, err := microphone.Choose(server, name, "")
	if err != nil && unpaired == nil {
		return phone.Source(), nil
	} else if err != nil {
		return "", fmt.Errorf("%w; `%s` lists the microphones", err, platform.Command("mic"))
	}
	return found.ID, nil
}

func newUse() *cobra.Command {
	var flags settingsFlags
	command := &cobra.Command{
		Use: "use NAME", Short: "Choose the real microphone, by its id or a part of its name, or auto",
		Example: "  virtualcam mic use C920\n  virtualcam mic use auto", Args: cobra.ExactArgs(1),
		ValidArgsFunction: func(command *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
			return flags.completeValue(command.Context(), config.KeyMicrophone, typed)
		},
		RunE: func(command *cobra.Command, arguments []string) error {
			source, err := config.FromCommandLine(config.KeyMicrophone, arguments[0])
			if err != nil {
				return err
			}
			// A slip of the finger would silence a call.
			if source != config.Auto {
				if source, err = findMicrophone(command.Context(), fmt.Sprint(source)); err != nil {
					return err
				}
			}
			return setAndReport(command.Context(), flags.backend(command.Context()), api.Settings{config.KeyMicrophone: source}, config.Options{})
		},
	}
	flags.addConfig(command)
	return command
}

func newLevel() *cobra.Command {
	command := &cobra.Command{
		Use: "level", Short: "Open the microphone, and show how loud Virtual Mic is",
		Example: "  virtualcam mic level\n  virtualcam mic level --for 3s --json", Args: noArguments, ValidArgsFunction: cobra.NoFileCompletions,
	}
	span := command.Flags().Duration("for", 0, "stop after this `TIME`, such as 5s, and not at Ctrl-C")
	asJSON := command.Flags().Bool("json", false, "print each reading as a line of JSON")
	command.RunE = func(command *cobra.Command, _ []string) error {
		ctx, client := command.Context(), api.NewClient()
		state, err := client.State(ctx)
		if m := state.Microphone; err != nil {
			return howToStart(err)
		} else if !m.Offered || m.Source == "" {
			return errors.New(strings.Replace(describeMicrophone(m), "\n", ": ", 1))
		} else if m.Muted {
			printNote(platform.MicrophoneName + " is muted, so there is no level to see")
		}
		if *span != 0 {
			var stop func()
			ctx, stop = context.WithTimeout(ctx, *span)
			defer stop()
		}
		end := "\n"
		if term.IsTerminal(int(os.Stdout.Fd())) && !*asJSON {
			end = "\r"
			defer fmt.Println()
		}
		err = client.FollowLevel(ctx, true, 10, func(l api.Level) error {
			if *asJSON {
				return json.NewEncoder(os.Stdout).Encode(l)
			}
			reading := fmt.Sprintf("%5.1f dB", l.PeakDB)
			if l.PeakDB == audio.Floor {
				reading = " silence"
			}
			_, err := fmt.Print(l.Bar(30), " ", reading, end)
			return err
		})
		if ctx.Err() != nil {
			return nil // these are the usual ways to end it
		}
		return howToStart(err)
	}
	return command
}
