package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"time"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/doctor"
	"github.com/virtualcam/virtualcam/internal/doctor/report"
	"github.com/virtualcam/virtualcam/internal/sys/files"
)

// writeReport returns the path of the file that it has made, by a name of its own for "".
func writeReport(ctx context.Context, flags *settingsFlags, checks []doctor.Check, path string) (string, error) {
	// With broken settings, these are what the daemon would start with.
	state, _ := fileBackend{ctx: ctx, store: config.NewStore(flags.loader())}.read()
	facts := report.Facts{Version: version(), Checks: checks, Cameras: listCameras()}
	var err error
	if facts.Daemon, err = askDaemon(ctx); err == nil {
		state = facts.Daemon.State
	} else if !errors.Is(err, api.ErrNotRunning) {
		facts.Checks = append(slices.Clip(checks), doctor.Check{Name: "daemon", Status: doctor.Failed, Detail: err.Error()})
	}
	facts.Settings, facts.Hooks = state.Settings, state.Hooks
	if path == "" {
		path = time.Now().Format("virtualcam-report-2006-01-02-150405.txt")
	}
	if err = files.Create(path, []byte(report.Text(facts))); errors.Is(err, fs.ErrExist) {
		err = fmt.Errorf("%q already exists; choose another name", path)
	}
	return path, err
}

func askDaemon(ctx context.Context) (*report.Daemon, error) {
	var d report.Daemon
	client := api.NewClient()
	version, err := client.Version(ctx)
	if err != nil {
		return nil, err
	}
	var failures [3]error
	d.Version = version.Version
	d.State, failures[0] = client.State(ctx)
	d.Stats, failures[1] = client.Stats(ctx)
	d.Log, failures[2] = client.Log(ctx)
	if err := cmp.Or(failures[:]...); err != nil {
		return nil, err
	}
	return &d, nil
}
