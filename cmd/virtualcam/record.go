package main

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/platform"
)

func newRecord() *cobra.Command {
	command := &cobra.Command{
		Use: "record", Short: "Record yourself into the library, as a call would see and hear you",
		Long: "Counts down, and returns once the recording has begun; `stop` ends it. With --for, it waits for the end and prints the path.",
		Example: `  virtualcam record
  virtualcam record --for 20s --no-sound --loop`,
	}
	take := api.RecordRequest{Countdown: command.Flags().Int("countdown", 3, "the `SECONDS` until it begins")}
	silent := command.Flags().Bool("no-sound", false, "leave the microphone closed")
	loop := command.Flags().Bool("loop", false, "also make a seamless loop of it, and print that path; needs --for")
	secondsFlag(command, "for", "end it after this `TIME`, such as 20s", func(seconds float64) { take.Seconds = seconds })
	return reporting(command, func(ctx context.Context) (any, string, error) {
		take.Sound = new(!*silent)
		if *loop && take.Seconds == 0 {
			return nil, "", usageError{errors.New("--loop needs --for; or make one afterwards with `library loop`")}
		}
		r, err := record(ctx, take)
		switch {
		case err != nil:
			return nil, "", howToStart(err)
		case r.State != api.RecordingIdle:
			printNote("recording; to end it, run: " + platform.Command("stop"))
			return r, "", nil
		case *loop && r.File != "" && r.Problem == "" && ctx.Err() == nil:
			return makeLoop(ctx, r.File)
		}
		return recorded(r)
	})
}

// record follows a recording until it is on or, if it has a length, over. Ctrl-C ends it.
func record(ctx context.Context, take api.RecordRequest) (api.Recording, error) {
	client := api.NewClient()
	state, err := client.Record(ctx, take)
	if err != nil {
		return api.Recording{}, err
	}
	if m := state.Microphone; *take.Sound && m.Muted {
		printNote("the microphone is muted, so the recording is silent")
	} else if *take.Sound && m.Source == "" {
		printNote("there is no microphone, so the recording is silent")
	}
	r, said := state.Recording, ""
	err = client.Follow(ctx, func(s api.State) error {
		r = s.Recording
		if r.State == api.RecordingIdle || r.State == api.RecordingOn && take.Seconds == 0 {
			return io.EOF
		} else if r.Summary != said && (r.State == api.RecordingCountdown || r.Seconds == 0) {
			said = r.Summary
			printNote(said)
		}
		return nil
	})
	switch {
	case errors.Is(err, io.EOF):
		return r, nil
	case ctx.Err() != nil:
		state, err = client.StopRecording(context.WithoutCancel(ctx))
		return state.Recording, err
	}
	return r, fmt.Errorf("%s has quit; what was recorded is in %q", platform.CameraName, r.File)
}

// recorded reports a recording that is over.
func recorded(r api.Recording) (any, string, error) {
	if r.Notice != "" {
		printNote(r.Notice)
	}
	switch {
	case r.Problem != "":
		return r, "", errors.New(r.Problem)
	case r.File == "":
		printNote("the recording was stopped before it began")
		return r, "", nil
	}
	return r, r.File + "\n", nil
}

func newSnapshot() *cobra.Command {
	command := &cobra.Command{Use: "snapshot", Short: "Keep a still of what the call sees, and print its path", Example: "  virtualcam snapshot"}
	return reporting(command, func(ctx context.Context) (any, string, error) {
		item, err := api.NewClient().Snapshot(ctx)
		if err != nil {
			return nil, "", howToStart(err)
		}
		return item, item.File + "\n", nil
	})
}
