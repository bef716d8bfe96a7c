package main

import (
	"fmt"
	"log/slog"
	"os"
	"os/exec"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/virtualcam/virtualcam/internal/audio/microphone"
	"github.com/virtualcam/virtualcam/platform"
)

// retireMicrophoneLater starts a process that outlasts the daemon, and removes Virtual Mic after the call.
// If it does not get that far, the next daemon takes the device over.
func retireMicrophoneLater(log *slog.Logger) {
	log.Info(platform.MicrophoneName + " stays, silent, until the app that has it open lets go; the app would else be moved to a real microphone")
	program, err := os.Executable()
	if err == nil {
		helper := exec.Command(program, "mic", "retire") //nolint:noctx // it must outlast this process
		helper.Dir, helper.SysProcAttr = "/", &syscall.SysProcAttr{Setsid: true}
		err = helper.Start()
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
