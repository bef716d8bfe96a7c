package screen

import (
	"context"
	"errors"
	"fmt"
	"image"
	"sync"

	"github.com/godbus/dbus/v5"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/source/screen/area"
	"github.com/virtualcam/virtualcam/internal/sys/pipewire/video"
	"github.com/virtualcam/virtualcam/internal/sys/portal"
)

const (
	screenCast = "org.freedesktop.portal.ScreenCast"
	session    = "org.freedesktop.portal.Session"

	// The values of the options types, cursor_mode and persist_mode.
	typeMonitor, typeWindow uint32 = 1, 2
	cursorEmbedded          uint32 = 2
	whileWeRun              uint32 = 1
)

// consent is the user's answer to the desktop. The portal keeps it for as long as our connection lasts.
type consent struct {
	mu    sync.Mutex
	bus   *dbus.Conn
	area  area.Area
	token string
}

// recall returns the connection, and the token for an area or "".
func (c *consent) recall(a area.Area) (bus *dbus.Conn, token string, err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.bus == nil || !c.bus.Connected() {
		c.bus, err = portal.Connect()
	}
	if c.area == a {
		token = c.token
	}
	return c.bus, token, err
}

func (c *consent) keep(a area.Area, token string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.area, c.token = a, token
}

func (c *consent) close() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.bus != nil {
		_ = c.bus.Close()
	}
}

// A cast is one session of the portal, whose pictures come through PipeWire.
type cast struct {
	consent *consent
	bus     *dbus.Conn
	handle  dbus.ObjectPath
	region  image.Rectangle
	stream  *video.Stream
}

func openCast(ctx context.Context, consent *consent, selection Selection, fps int) (grabber, error) {
	if err := video.Load(); err != nil {
		return nil, err
	}
	bus, token, err := consent.recall(selection.Area)
	if err != nil {
		return nil, err
	}
	results, err := portal.Ask(ctx, bus, "ScreenCast.CreateSession", portal.Values{"session_handle_token": portal.Token()})
	if err != nil {
		return nil, err
	}
	// It is documented as a path, and sent as a string.
	c := &cast{consent: consent, bus: bus, handle: dbus.ObjectPath(fmt.Sprint(results["session_handle"].Value())), region: selection.Area.Region}
	if err := c.start(ctx, selection, token, fps); err != nil {
		c.close()
		if ctx.Err() != nil {
			return nil, ctx.Err()
		} else if errors.Is(err, portal.ErrCancelled) {
			return nil, ErrDeclined
		}
		return nil, Refusal{err}
	}
	return c, nil
}

// offers reports whether one of the portal's sets of bits has a bit. To ask for another ends the session.
func (c *cast) offers(ctx context.Context, property string, bit uint32) bool {
	var bits uint32
	_ = c.bus.Object(portal.Name, portal.Path).CallWithContext(ctx, "org.freedesktop.DBus.Properties.Get", 0, screenCast, property).Store(&bits)
	return bits&bit != 0
}

func (c *cast) start(ctx context.Context, selection Selection, token string, fps int) error {
	options := portal.Values{"types": dbus.MakeVariant(typeMonitor), "persist_mode": dbus.MakeVariant(whileWeRun)}
	if selection.Area.Window {
		options["types"] = dbus.MakeVariant(typeWindow)
		if !c.offers(ctx, "AvailableSourceTypes", typeWindow) {
			return errors.New("this desktop shares only whole monitors; choose one, or a region")
		}
	}
	if selection.Pointer && c.offers(ctx, "AvailableCursorModes", cursorEmbedded) {
		options["cursor_mode"] = dbus.MakeVariant(cursorEmbedded)
	}
	if token != "" {
		options["restore_token"] = dbus.MakeVariant(token)
	}
	if _, err := portal.Ask(ctx, c.bus, "ScreenCast.SelectSources", options, c.handle); err != nil {
		return err
	}
	results, err := portal.Ask(ctx, c.bus, "ScreenCast.Start", portal.Values{}, c.handle, "")
	token, _ = results["restore_token"].Value().(string) // each is good once
	c.consent.keep(selection.Area, token)
	if err != nil {
		return err
	}
	var streams []struct {
		Node       uint32
		Properties portal.Values
	}
	if found, has := results["streams"]; !has || found.Store(&streams) != nil || len(streams) == 0 {
		return errors.New("the desktop's portal gives no stream")
	}
	var remote dbus.UnixFD
	if err := c.bus.Object(portal.Name, portal.Path).CallWithContext(ctx, screenCast+".OpenPipeWireRemote", 0, c.handle, portal.Values{}).Store(&remote); err != nil {
		return fmt.Errorf("the desktop's portal gives no way to PipeWire: %w", err)
	}
	c.stream, err = video.Open(int(remote), streams[0].Node, fps)
	return err
}

func (c *cast) grab() (*frame.Frame, bool, error) {
	f, changed, err := c.stream.Newest()
	if err != nil {
		c.consent.keep(area.Area{}, "")
		if errors.Is(err, video.ErrEnded) {
			return nil, false, ErrDeclined
		}
		return nil, false, Refusal{err}
	} else if f == nil || c.region.Empty() {
		return f, changed, nil
	}
	// A crop begins at even coordinates, which must not lie outside the region.
	part := image.Rect((c.region.Min.X+1)&^1, (c.region.Min.Y+1)&^1, c.region.Max.X, c.region.Max.Y).Intersect(image.Rectangle{Max: f.Size()})
	if part.Empty() {
		return nil, false, Refusal{outside(f.Size())}
	}
	return f.Crop(part), changed, nil
}

func (c *cast) close() {
	if c.stream != nil {
		c.stream.Close()
	}
	c.bus.Object(portal.Name, c.handle).Go(session+".Close", dbus.FlagNoReplyExpected, nil)
}
