package main

import (
	"context"
	"fmt"
	"log/slog"
	"net/netip"
	"os"
	"runtime/debug"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/daemon"
	"github.com/virtualcam/virtualcam/internal/server"
	"github.com/virtualcam/virtualcam/internal/sys/console"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
	"github.com/virtualcam/virtualcam/platform"
	"github.com/virtualcam/virtualcam/tray"
)

// clientTimeout bounds the wait, on quitting, for a desktop or a disk that hangs.
const clientTimeout = time.Second

type runCommand struct {
	settingsFlags
	noTray, noWeb bool
	show          bool
	listen        netip.AddrPort // zero for the usual
}

func newRun(name string) *cobra.Command {
	var c runCommand
	command := &cobra.Command{
		Use:   name,
		Short: `Feed "Virtual Cam" until stopped; this is the default`,
		Long:  "Reads the camera, blurs or replaces the background, and feeds \"Virtual Cam\" to call apps.\nThe camera is on only while an app or your preview is reading.",
		Example: `  virtualcam
  virtualcam run --input C920 --set background.strength=strongest
  virtualcam run --input demo --output - | ffplay -`,
		Args: noArguments,
		RunE: func(command *cobra.Command, _ []string) error { return c.run(command.Context()) },
	}
	c.addConfigAndSet(command)
	c.addAlias(command, "input", "camera.source", "the `SOURCE`: a camera's name, path or URL, a media file to loop, screen or demo")
	c.addAlias(command, "output", "output.device", "the `TARGET`: a loopback device, a .y4m file, or - for standard output")
	command.Flags().BoolVar(&c.noTray, "no-tray", false, "show no tray icon and no notifications")
	command.Flags().BoolVar(&c.show, "open", false, "open the dashboard too; if Virtual Cam is running already, do only that")
	command.Flags().Func("listen", "the dashboard's loopback `ADDRESS` or port, or off (default: 127.0.0.1:8226, or any free port)", func(text string) (err error) {
		c.noWeb = text == config.Off
		if !c.noWeb {
			c.listen, err = server.ParseAddress(text)
		}
		return err
	})
	_ = command.RegisterFlagCompletionFunc("listen", cobra.FixedCompletions([]string{config.Off}, noFiles))
	return command
}

// garbagePercent is how far the heap may grow between two collections. It is mostly frames and the
// models' memory, which cost nothing to scan, so Go's default of 100 would only waste as much again.
const garbagePercent = 10

func (c *runCommand) run(ctx context.Context) error {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(garbagePercent)
	}
	loader := c.loader()
	if err := loader.CheckOverrides(); err != nil {
		return err
	}
	// The daemon refuses this too, but from a flag it is wrong usage.
	for _, o := range loader.Overrides {
		if err := console.RefuseVideo(o.Value); err != nil && o.Key == "output.device" {
			return usageError{err}
		}
	}
	lock, err := platform.LockDaemon()
	if err != nil && c.show && showDashboard(ctx) == nil {
		return nil
	} else if err != nil {
		return err
	}
	defer lock.Close()

	ctx, quit := context.WithCancel(ctx)
	defer quit()
	var journal console.Journal
	// The call must go on while the terminal is paused.
	stderr := console.NewQueue(os.Stderr)
	defer stderr.Flush(clientTimeout)
	log := journal.Log(stderr)
	slog.SetDefault(log) // for what libraries log
	d := daemon.New(daemon.Options{Settings: loader, Log: log, OnMicrophoneLeft: func() { retireMicrophoneLater(log) }})
	context.AfterFunc(d.Lifetime(), quit)
	options := server.Options{Daemon: d, Log: log, Journal: &journal, Version: version(), Quit: quit}
	if err := c.open(ctx, &options); err != nil {
		return err
	}
	var clients sync.WaitGroup
	clients.Go(func() { server.Run(ctx, options) })
	if !c.noTray && options.Socket != nil {
		clients.Go(func() { tray.Run(ctx, log) })
	}
	if c.show {
		clients.Go(func() {
			if err := showDashboard(ctx); err != nil && ctx.Err() == nil {
				log.Warn("the dashboard was not opened: " + err.Error())
			}
		})
	}
	err = d.Run(ctx)
	latest.WaitAtMost(clientTimeout, clients.Wait)
	return err
}

// open opens the listeners. A call can do without them, so only an address that was asked for is
// worth an error.
func (c *runCommand) open(ctx context.Context, o *server.Options) (err error) {
	if !c.noWeb {
		switch o.Web, err = server.Listen(ctx, c.listen); {
		case err == nil:
			o.Log.Info(fmt.Sprintf("the dashboard is at http://%s; to open it, run: %s", o.Web.Addr(), platform.Command("open")))
		case c.listen.IsValid():
			return err
		default:
			o.Log.Warn(err.Error())
		}
	}
	if o.Socket, err = platform.ListenControl(ctx); err != nil {
		o.Log.Warn("the tray and the commands cannot reach Virtual Cam: " + err.Error())
	}
	return nil
}
