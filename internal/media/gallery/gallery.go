// Package gallery keeps the backgrounds to choose from: the built-in ones, and those that the user
// has added, which are plain files in one folder.
package gallery

import (
	"context"
	"crypto/sha256"
	"fmt"
	"image"
	"os"
	"path/filepath"
	"runtime/debug"
	"strings"
	"sync"

	"github.com/virtualcam/virtualcam/capture"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/media/picture"
	"github.com/virtualcam/virtualcam/internal/media/scenes"
	"github.com/virtualcam/virtualcam/internal/sys/files"
	"github.com/virtualcam/virtualcam/internal/sys/netclient"
	"github.com/virtualcam/virtualcam/internal/video/pipeline"
)

// An Origin says where a background comes from.
type Origin string

// The origins.
const (
	BuiltIn   Origin = "builtin"
	Added     Origin = "added"
	Elsewhere Origin = "elsewhere"
)

// An Item is one background.
type Item struct {
	ID     string
	Name   string
	File   string // The value for background.file.
	Mode   string // The value for background.mode.
	Origin Origin // builtin, added, or elsewhere for a file or URL that was used lately.
}

// A Gallery is safe for concurrent use.
type Gallery struct {
	folder string
	index  files.Index[string]
	moving sync.Map // whether a JPEG XL file is animated, by its version

	mu         sync.Mutex // lets one file be decoded at a time, beside the call
	thumbnails map[string][]byte
}

// New returns the gallery of a folder, which need not exist yet.
func New(folder string) *Gallery { return &Gallery{folder: folder, thumbnails: map[string][]byte{}} }

// Item describes any background.
func (g *Gallery) Item(file, mode string) Item {
	item := Item{idOf(file), filepath.Base(file), file, mode, Elsewhere}
	if scene, err := scenes.Find(file); err == nil {
		item.Name, item.Origin = scene.Title(), BuiltIn
	} else if u, err := netclient.ParseURL(file); err == nil && config.IsURL(file) {
		item.Name = filepath.Base(u.Host + u.Path)
	} else if filepath.Dir(file) == g.folder {
		item.Origin = Added
	}
	return item
}

// List returns the built-in backgrounds, then the added ones by name.
func (g *Gallery) List() (items []Item) {
	for _, file := range g.files() {
		items = append(items, g.Item(file, g.modeOf(file)))
	}
	return items
}

// Find returns one of List's items, and opens no other's file.
func (g *Gallery) Find(id string) (Item, bool) {
	file, found := g.index.Find(id, func() map[string]string {
		all := map[string]string{}
		for _, file := range g.files() {
			all[idOf(file)] = file
		}
		return all
	})
	if !found || !config.Available(file) {
		return Item{}, false
	}
	return g.Item(file, g.modeOf(file)), true
}

func (g *Gallery) files() (all []string) {
	for _, scene := range scenes.All {
		all = append(all, scene.File())
	}
	entries, _ := os.ReadDir(g.folder) // absent until the first is added
	for _, entry := range entries {
		path := filepath.Join(g.folder, entry.Name())
		if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() && !strings.HasPrefix(entry.Name(), ".") {
			all = append(all, path)
		}
	}
	return all
}

func idOf(file string) string { return fmt.Sprintf("%.8x", sha256.Sum256([]byte(file))) }

// modeOf goes by the content. It runs for each file of each listing, so it starts a process only for JPEG XL, and only once.
func (g *Gallery) modeOf(path string) string {
	if scenes.Is(path) {
		return config.ModeImage
	}
	kind := picture.IdentifyFile(path)
	if kind.Format == picture.JXL {
		moving, known := g.moving.Load(files.Version(path))
		if !known {
			moving, _ = capture.Inspect(context.Background(), path)
			g.moving.Store(files.Version(path), moving)
		}
		kind.Animated = moving == true
	}
	if kind.Format == "" || kind.Animated || picture.NamedMJPEG(path) {
		return config.ModeVideo
	}
	return config.ModeImage
}

// Thumbnail returns a small JPEG of a background's first picture. It fetches no URL.
func (g *Gallery) Thumbnail(ctx context.Context, file string) ([]byte, error) {
	const kept = 256
	size, key := image.Pt(320, 180), files.Version(file)
	if config.IsURL(file) {
		return nil, fmt.Errorf("%s is not fetched just for a thumbnail", config.Redact(file))
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	if jpeg, known := g.thumbnails[key]; known {
		return jpeg, nil
	}
	backdrop, err := pipeline.OpenBackdrop(ctx, config.Background{Mode: config.ModeImage, Files: []string{file}}, pipeline.BackdropOptions{Size: size, FPS: 30})
	if err != nil {
		return nil, err
	}
	if !scenes.Is(file) {
		defer debug.FreeOSMemory() // a photo takes many times a frame's memory to decode
	}
	jpeg, err := (&picture.Encoder{Longest: size.X}).Encode(backdrop.First(size))
	if len(g.thumbnails) == kept {
		clear(g.thumbnails)
	}
	if err == nil {
		g.thumbnails[key] = jpeg
	}
	return jpeg, err
}
