package frameworks

import (
	"cmp"
	"context"
	"errors"
	"image"
	"io/fs"
	"slices"
	"sync"

	"github.com/pion/mediadevices/pkg/avfoundation"
	"github.com/pion/mediadevices/pkg/frame"
	"github.com/pion/mediadevices/pkg/prop"

	"github.com/virtualcam/virtualcam/internal/sys/macos"
)

// listing is held over avfoundation.Devices, which fills one static array.
var listing sync.Mutex

func newSession(uid string) (*avfoundation.Session, error) {
	listing.Lock()
	defer listing.Unlock()
	all, err := avfoundation.Devices(avfoundation.Video)
	if i := slices.IndexFunc(all, func(d avfoundation.Device) bool { return d.UID == uid }); i >= 0 {
		return avfoundation.NewSession(all[i])
	}
	return nil, cmp.Or(err, fs.ErrNotExist)
}

// Sizes is part of macos.System.
func (Mac) Sizes(uid string) (sizes []image.Point) {
	session, err := newSession(uid)
	if err != nil {
		return nil
	}
	defer session.Close()
	for _, p := range session.Properties() {
		sizes = append(sizes, image.Pt(p.Width, p.Height))
	}
	return sizes
}

type capture struct {
	session *avfoundation.Session
	reader  *avfoundation.ReadCloser
}

// Capture is part of macos.System. AVFoundation converts any camera's format to NV12, which is the one
// whose padding the library takes off.
func (Mac) Capture(uid string, size image.Point) (macos.Capture, error) {
	session, err := newSession(uid)
	if err != nil {
		return nil, err
	}
	reader, err := session.Open(prop.Media{Video: prop.Video{Width: size.X, Height: size.Y, FrameFormat: frame.FormatNV12}})
	if err != nil {
		return nil, errors.Join(err, session.Close())
	}
	return capture{session, reader}, nil
}

func (c capture) Read(ctx context.Context) ([]byte, error) {
	picture, _, err := c.reader.ReadContext(ctx)
	return picture, err
}

func (c capture) Close() {
	c.reader.Close()
	_ = c.session.Close() // it only frees memory
}
