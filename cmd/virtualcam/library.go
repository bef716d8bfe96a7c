package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/google/renameio/v2"
	"github.com/spf13/cobra"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/media/library"
	"github.com/virtualcam/virtualcam/internal/server/convert"
	"github.com/virtualcam/virtualcam/internal/source/screen"
	"github.com/virtualcam/virtualcam/internal/sys/files"
)

// ownLibrary reads the folders themselves, so it needs no daemon.
func ownLibrary() *library.Library { return library.New(library.Place(), func() {}) }

func newLibrary() *cobra.Command {
	command := &cobra.Command{
		Use: "library", Short: "List your recordings, added files and stills; make a loop; export the stills",
		Example: "  virtualcam library\n  virtualcam library --json",
	}
	command.AddCommand(newLoop(), newExportStills())
	return reporting(command, func(context.Context) (any, string, error) {
		items := convert.Library(ownLibrary().List(library.Kinds...))
		var text strings.Builder
		table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
		for _, item := range items.Items {
			_, _ = fmt.Fprintf(table, "%s\t%s\t%.2f MB\t%s\n", item.Kind, item.Time.Local().Format(time.DateTime), float64(item.Bytes)/1e6, item.File)
		}
		err := table.Flush()
		return items, text.String(), err
	})
}

func newLoop() *cobra.Command {
	command := &cobra.Command{
		Use: "loop [NAME]", Short: "Make a seamless loop of a video in the library, and print its path",
		Long:    "Makes a seamless loop of a video in the library, given by its name or path. Without one, it takes the newest recording.",
		Example: "  virtualcam library loop\n  virtualcam library loop nodding.mp4", Args: cobra.MaximumNArgs(1),
	}
	return reporting(command, func(ctx context.Context) (any, string, error) { return makeLoop(ctx, command.Flags().Arg(0)) })
}

func makeLoop(ctx context.Context, name string) (any, string, error) {
	items := ownLibrary().List(library.Recording, library.Added)
	i := slices.IndexFunc(items, func(item library.Item) bool {
		return name == "" && item.Kind == library.Recording || item.Name == files.Readable(name) || files.Same(files.Locate(item.File), files.Locate(name))
	})
	if i < 0 && name == "" {
		return nil, "", errors.New("there is no recording yet")
	} else if i < 0 {
		return nil, "", fmt.Errorf("the library has no %q", name)
	}
	client := api.NewClient()
	loop, err := client.MakeLoop(ctx, items[i].ID)
	if ctx.Err() != nil {
		err = errors.Join(ctx.Err(), client.CancelLoop(context.WithoutCancel(ctx)))
	}
	if err != nil {
		return nil, "", howToStart(err)
	}
	return loop, loop.File + "\n", nil
}

func newExportStills() *cobra.Command {
	return &cobra.Command{
		Use: "export FILE.zip", Short: "Write all stills into a ZIP file, with a table of their details",
		Example: "  virtualcam library export stills.zip", Args: cobra.ExactArgs(1),
		RunE: func(_ *cobra.Command, arguments []string) error {
			path := arguments[0]
			if _, err := os.Lstat(path); err == nil {
				return fmt.Errorf("%q already exists; choose another name", path)
			}
			file, err := renameio.NewPendingFile(path, renameio.WithTempDir(filepath.Dir(path)))
			if err != nil {
				return fmt.Errorf("write %q: %w", path, errors.Unwrap(err))
			}
			defer func() { _ = file.Cleanup() }()
			if err := ownLibrary().ExportStills(file); err != nil {
				return err
			}
			return file.CloseAtomicallyReplace()
		},
	}
}

func newScreens() *cobra.Command {
	command := &cobra.Command{
		Use: "screens", Short: "List the monitors and windows that can be shown, as values for screen.area", Example: "  virtualcam screens",
	}
	return reporting(command, func(context.Context) (any, string, error) {
		all, err := screen.List()
		if err != nil {
			return nil, "", err
		}
		var text strings.Builder
		for _, c := range all {
			line := c.Area
			if c.Width > 0 {
				line = fmt.Sprintf("%-10s %s", fmt.Sprintf("%d×%d", c.Width, c.Height), line)
			}
			if !strings.HasSuffix(c.Area, c.Name) {
				line += "  (" + strings.Join(strings.Fields(c.Name), " ") + ")"
			}
			fmt.Fprintln(&text, line)
		}
		return convert.Screens(all), text.String(), nil
	})
}
