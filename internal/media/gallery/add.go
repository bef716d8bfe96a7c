package gallery

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/virtualcam/virtualcam/internal/sys/files"
)

// MaxBytes is the limit on the size of a file that is added.
const MaxBytes = 1 << 30

// Why Add refuses a file.
var (
	ErrTooLarge   = fmt.Errorf("%w of 1 GiB for a background", files.ErrTooLarge)
	ErrUnplayable = errors.New("it cannot be a background")
)

// Add copies a picture or video into the gallery, if it plays. It replaces no other file.
func (g *Gallery) Add(ctx context.Context, name string, content io.Reader) (Item, error) {
	path, err := files.Receive(g.folder, name, content, MaxBytes, func(path string) error {
		_, err := g.Thumbnail(ctx, path)
		if err != nil {
			reason := strings.TrimPrefix(err.Error(), "background: read "+strconv.Quote(path)+": ")
			err = fmt.Errorf("%w: %s", ErrUnplayable, strings.ReplaceAll(reason, path, name))
		}
		return err
	})
	if errors.Is(err, files.ErrTooLarge) {
		return Item{}, ErrTooLarge
	} else if err != nil {
		return Item{}, err
	}
	return g.Item(path, g.modeOf(path)), nil
}
