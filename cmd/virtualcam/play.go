package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/sys/files"
	"github.com/virtualcam/virtualcam/platform"
)

var clockTime = regexp.MustCompile(`^(?:(\d{1,4}):)?(\d{1,4}):([0-5]\d(?:\.\d+)?)$`)

// parseSeconds reads a time as players show it, with units, or as plain seconds.
func parseSeconds(text string) (float64, error) {
	text = strings.TrimSpace(text)
	written := text
	if parts := clockTime.FindStringSubmatch(text); parts != nil {
		written = fmt.Sprintf("%sh%sm%ss", cmp.Or(parts[1], "0"), parts[2], parts[3])
	} else if _, err := strconv.ParseFloat(text, 64); err == nil {
		written += "s"
	}
	span, err := time.ParseDuration(written)
	if err != nil || span < 0 {
		return 0, fmt.Errorf("%q is not a time; write it as 90, 1:30 or 1m30s", text)
	}
	return span.Seconds(), nil
}

func secondsFlag(command *cobra.Command, name, usage string, set func(float64)) {
	command.Flags().Func(name, usage, func(text string) error {
		seconds, err := parseSeconds(text)
		set(seconds)
		return err
	})
}

// escapeFileArguments keeps a file to play whose name begins with a dash from being taken for a flag.
func escapeFileArguments(arguments []string) []string {
	arguments = slices.Clone(arguments)
	for i, name := range arguments {
		if arguments[0] == "play" && strings.HasPrefix(name, "-") && strings.Contains(name, ".") {
			if _, err := os.Stat(name); err == nil {
				arguments[i] = "./" + name
			}
		}
	}
	return arguments
}

func newPlay() *cobra.Command {
	command := &cobra.Command{
		Use: "play [FILE]...", Short: "Put a video, a picture or a sound file on air in place of the camera",
		Long: "Puts the first of the files that plays on air, and returns. With no file, it resumes a paused file,\nor applies its flags to the file that is playing.",
		Example: `  virtualcam play talk.mp4
  virtualcam play --loop nodding.mp4
  virtualcam play --mix --volume 30% music.ogg
  virtualcam play --loop=false`,
		Args: cobra.ArbitraryArgs,
	}
	var c api.Controls
	switchFlag := func(name, usage string, set func(bool)) {
		command.Flags().BoolFunc(name, usage, func(text string) error {
			on, err := strconv.ParseBool(text)
			set(on)
			return err
		})
	}
	switchFlag("loop", "play it again and again", func(on bool) { c.Loop = &on })
	switchFlag("mix", "mix its sound with your voice, instead of replacing your voice", func(on bool) {
		c.Sound = new(map[bool]string{true: config.SoundMix, false: config.SoundReplace}[on])
	})
	switchFlag("effects", "blur or replace its background too", func(on bool) { c.Effects = &on })
	switchFlag("paused", "show its first picture, and wait", func(on bool) { c.Paused = &on })
	secondsFlag(command, "from", "the `TIME` to begin at, such as 1:30", func(seconds float64) { c.Position = &seconds })
	command.Flags().Func("volume", "its `VOLUME`, from 0 to 2 or in percent", func(text string) error {
		value, err := config.FromCommandLine("playback.volume", text)
		volume, _ := value.(float64)
		c.Volume = &volume
		return err
	})
	return reporting(command, func(ctx context.Context) (any, string, error) {
		names := command.Flags().Args()
		if len(names) > 0 {
			return play(ctx, names, c)
		} else if c == (api.Controls{}) {
			c.Paused = new(false)
		}
		state, err := api.NewClient().Steer(ctx, c)
		if errors.As(err, new(*api.Error)) && command.Flags().NFlag() == 0 {
			err = usageError{fmt.Errorf("%w; name the file to play", err)}
		}
		return onAir(state, err)
	})
}

func play(ctx context.Context, names []string, c api.Controls) (any, string, error) {
	request, client := api.Play{Controls: c}, api.NewClient()
	for _, name := range names {
		path, err := config.Resolve(name)
		switch {
		case config.IsURL(name):
			path = name // for the daemon to refuse
		case err != nil:
			return nil, "", fmt.Errorf("%q: %w", name, err)
		}
		request.Files = append(request.Files, files.Spell(path))
	}
	played, err := client.Play(ctx, request)
	if err != nil {
		return nil, "", howToStart(err)
	}
	for _, reason := range played.Passed {
		printNote(reason)
	}
	if state, _ := client.State(ctx); played.Air.HasSound && state.Microphone.Muted {
		printNote(platform.MicrophoneName + " is muted, so its sound is not heard")
	} else if played.Air.HasSound && !state.Microphone.Offered {
		printNote("there is no " + platform.MicrophoneName + ", so its sound is not heard")
	}
	return played, describeAir(played.Air) + "\n", nil
}

func describeAir(a api.Air) string {
	text := a.Summary
	if a.Kind == api.AirFile && !a.Still {
		text += ", " + api.Clock(config.Duration(a.Position))
		if a.Duration > 0 {
			text += " of " + api.Clock(config.Duration(a.Duration))
		}
		if a.Waiting && !a.Paused {
			text += "; it starts when a call app connects"
		}
	}
	return text
}

// onAir reports what is, after a change.
func onAir(state api.State, err error) (any, string, error) {
	if err != nil {
		return nil, "", howToStart(err)
	} else if state.Air.Notice != "" {
		printNote(state.Air.Notice)
	}
	if state.Recording.State != api.RecordingIdle && state.Air.Kind != "" {
		printNote("this has ended your recording; what was recorded is in your library")
	}
	return state.Air, describeAir(state.Air) + "\n", nil
}

func newPause() *cobra.Command {
	command := &cobra.Command{Use: "pause", Short: "Pause the file on air; `play` resumes it", Example: "  virtualcam pause"}
	return reporting(command, func(ctx context.Context) (any, string, error) {
		return onAir(api.NewClient().Steer(ctx, api.Controls{Paused: new(true)}))
	})
}

func newSeek() *cobra.Command {
	command := &cobra.Command{
		Use: "seek TIME", Short: "Go to a place in the file on air", Example: "  virtualcam seek 1:30\n  virtualcam seek 0",
		Args: cobra.ExactArgs(1), ValidArgsFunction: cobra.NoFileCompletions,
	}
	return reporting(command, func(ctx context.Context) (any, string, error) {
		seconds, err := parseSeconds(command.Flags().Arg(0))
		if err != nil {
			return nil, "", usageError{err}
		}
		return onAir(api.NewClient().Steer(ctx, api.Controls{Position: &seconds}))
	})
}

func newFreeze() *cobra.Command {
	command := &cobra.Command{Use: "freeze", Short: "Hold the picture and close the camera, until `stop`", Example: "  virtualcam freeze"}
	return reporting(command, func(ctx context.Context) (any, string, error) { return onAir(api.NewClient().Freeze(ctx)) })
}

func newBRB() *cobra.Command {
	command := &cobra.Command{
		Use: "brb [TEXT]...", Short: `Show a "be right back" card and close the camera, until ` + "`stop`",
		Example: "  virtualcam brb\n  virtualcam brb Back at half past", Args: cobra.ArbitraryArgs, ValidArgsFunction: cobra.NoFileCompletions,
	}
	return reporting(command, func(ctx context.Context) (any, string, error) {
		return onAir(api.NewClient().ShowCard(ctx, strings.TrimSpace(strings.Join(command.Flags().Args(), " "))))
	})
}

func newStop() *cobra.Command {
	command := &cobra.Command{
		Use: "stop", Short: "Go back to the camera, or end a recording and print its path", Example: "  virtualcam stop",
	}
	return reporting(command, func(ctx context.Context) (any, string, error) {
		client := api.NewClient()
		state, err := client.Stop(ctx)
		if err != nil {
			return nil, "", howToStart(err)
		} else if state.Recording.State == api.RecordingIdle {
			return struct{}{}, "", nil
		}
		if state, err = client.StopRecording(ctx); err != nil {
			return nil, "", err
		}
		return recorded(state.Recording)
	})
}
