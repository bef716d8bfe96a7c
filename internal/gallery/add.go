package gallery

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/virtualcam/virtualcam/internal/files"
)

// MaxBytes is the limit on the size of a file that is added.
const MaxBytes = 1 << 30

// Why Add refuses a file.
var (
	ErrTooLarge   = errors.New("it is over the limit of 1 GiB for a background")
	ErrUnplayable = errors.New("it cannot be a background")
)

const partial = ".adding-"

// Add copies a picture or video into the gallery, if it plays. It replaces no other file.
func (g *Gallery) Add(ctx context.Context, name string, content io.Reader) (Item, error) {
	stem, extension := safeName(name)
	if err := os.MkdirAll(g.folder, 0o700); err != nil {
		return Item{}, err
	}
	g.sweep()
	file, err := os.CreateTemp(g.folder, partial+"*"+extension)
	if err != nil {
		return Item{}, err
	}
	defer os.Remove(file.Name())
	n, err := io.Copy(file, io.LimitReader(content, MaxBytes+1))
	if n > MaxBytes {
		err = ErrTooLarge
	} else if err == nil {
		err = file.Sync()
	}
	if err = errors.Join(err, file.Close()); err != nil {
		return Item{}, err
	}
	if _, err := g.Thumbnail(ctx, file.Name()); err != nil {
		reason := strings.TrimPrefix(err.Error(), "background: read "+strconv.Quote(file.Name())+": ")
		return Item{}, fmt.Errorf("%w: %s", ErrUnplayable, strings.ReplaceAll(reason, file.Name(), stem+extension))
	}
	for n, suffix := 2, ""; ; n, suffix = n+1, fmt.Sprintf(" (%d)", n) {
		path := filepath.Join(g.folder, stem+suffix+extension)
		if err := files.Place(file.Name(), path); !errors.Is(err, fs.ErrExist) {
			return g.Item(path, modeOf(path)), err
		}
	}
}

var ordinaryExtension = regexp.MustCompile(`\.[[:alnum:]]{1,8}$`)

// safeName keeps as much of a name as a file in the folder can have without being hidden.
func safeName(name string) (stem, extension string) {
	const longest = 200 // bytes
	name = strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || r == '/' {
			return '_'
		}
		return r
	}, name)
	extension = ordinaryExtension.FindString(name)
	stem = strings.TrimLeft(strings.TrimSuffix(name, extension), ". ")
	if stem = strings.ToValidUTF8(stem[:min(len(stem), longest)], ""); stem == "" {
		stem = "background"
	}
	return stem, extension
}

// sweep removes what a crash in the middle of adding has left.
func (g *Gallery) sweep() {
	entries, _ := os.ReadDir(g.folder)
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && strings.HasPrefix(entry.Name(), partial) && time.Since(info.ModTime()) > time.Hour {
			_ = os.Remove(filepath.Join(g.folder, entry.Name()))
		}
	}
}
