package main

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"os/exec"

	"github.com/spf13/cobra"

	"github.com/virtualcam/virtualcam/internal/audio/microphone"
	"github.com/virtualcam/virtualcam/platform"
)

// retireMicrophoneLater starts a process that outlasts the daemon, and removes Virtual Mic after the call.
// If it does not get that far, the next daemon takes the device over.
func retireMicrophoneLater(log *slog.Logger) {
	log.Info(platform.MicrophoneName + " stays, silent, until the app that uses it is done; otherwise that app would be moved to a real microphone")
	program, err := os.Executable()
	if err == nil {
		err = platform.StartDetached(context.Background(), &exec.Cmd{Path: program, Args: []string{program, "mic", "retire"}})
	}
	if err != nil {
		log.Warn(fmt.Sprintf("%s stays until the next start: %v", platform.MicrophoneName, err))
	}
}

func newRetire() *cobra.Command {
	return &cobra.Command{
		Use: "retire", Hidden: true, Args: noArguments,
		RunE: func(command *cobra.Command, _ []string) error {
			return microphone.Retire(command.Context(), func() bool {
				daemon, err := platform.DialControl(command.Context())
				if err == nil {
					_ = daemon.Close()
				}
				return err == nil
			})
		},
	}
}
