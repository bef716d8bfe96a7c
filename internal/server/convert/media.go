package convert

import (
	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/media/gallery"
	"github.com/virtualcam/virtualcam/internal/media/library"
	"github.com/virtualcam/virtualcam/internal/sink"
	"github.com/virtualcam/virtualcam/internal/source/screen"
	"github.com/virtualcam/virtualcam/internal/sys/files"
)

// LibraryItem converts a recording, an added file or a still.
func LibraryItem(i library.Item) api.LibraryItem {
	return api.LibraryItem{
		ID: i.ID, Kind: string(i.Kind), Name: files.Readable(i.Name), File: files.Spell(i.File), Bytes: i.Bytes, Time: i.Time, Loop: i.Loop,
		Details: (*api.StillDetails)(i.Details),
	}
}

// Library converts some items, and sums them up.
func Library(items []library.Item) api.Library {
	l := api.Library{Items: Each(items, LibraryItem), Count: len(items), MaxBytes: library.MaxBytes}
	for _, item := range items {
		l.Bytes += item.Bytes
	}
	return l
}

// Background converts an item of the gallery.
func Background(i gallery.Item) api.Background {
	return api.Background{ID: i.ID, Name: files.Readable(i.Name), File: files.Spell(i.File), Mode: i.Mode, Origin: string(i.Origin)}
}

// Screens converts the monitors and windows that can be shown.
func Screens(all []screen.Choice) api.Screens {
	return api.Screens{Screens: Each(all, func(c screen.Choice) api.Screen { return api.Screen(c) })}
}

// Watcher converts a reason for the camera to be on.
func Watcher(w sink.Watcher) api.Watcher {
	return api.Watcher{Kind: string(w.Kind), Name: w.Name, PID: w.PID}
}
