package main

import (
	"context"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"
)

// release is set by the Makefile.
var release string

func version() string {
	if info, ok := debug.ReadBuildInfo(); release == "" && ok {
		return info.Main.Version
	}
	return release
}

func newVersion() *cobra.Command {
	return reporting(&cobra.Command{Use: "version", Short: "Print the version", Example: "  virtualcam version --json"}, func(context.Context) (any, string, error) {
		return map[string]string{"version": version(), "go": runtime.Version(), "os": runtime.GOOS, "arch": runtime.GOARCH},
			"virtualcam " + version() + "\n", nil
	})
}
