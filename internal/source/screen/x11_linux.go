package screen

import (
	"context"
	"errors"
	"fmt"
	"image"
	"time"

	"github.com/jezek/xgb/composite"
	"github.com/jezek/xgb/damage"
	"github.com/jezek/xgb/xfixes"
	"github.com/jezek/xgb/xproto"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
)

const (
	// repaintTime is what a window gets to draw the parts that others have covered. Until then they show those.
	repaintTime = 200 * time.Millisecond
	// refreshEvery catches what the server does not report as damage.
	refreshEvery = time.Second
)

// An x11 takes a picture only when the server says that something has been drawn, or the pointer has moved.
type x11 struct {
	*display
	selection Selection
	window    xproto.Window // or the root
	pixmap    xproto.Pixmap // the name for a window's own pixels
	damage    damage.Damage // 0 without
	memory    memory

	picture *frame.Frame
	taken   time.Time
	place   image.Rectangle // on the root
	pointer pointer
}

func openX11(ctx context.Context, selection Selection) (grabber, error) {
	d, err := openDisplay()
	if err != nil {
		return nil, err
	}
	x := &x11{display: d, selection: selection, window: d.root, memory: memory{display: d, shared: d.has(hasShm)}}
	if d.has(hasFixes) {
		xfixes.QueryVersion(d.Conn, 4, 0) // the server refuses all else until it is asked
	}
	if selection.Area.Window {
		if err := x.redirect(ctx); err != nil {
			x.close()
			return nil, err
		}
	}
	if d.has(hasDamage) {
		damage.QueryVersion(d.Conn, 1, 1)
		x.damage, _ = damage.NewDamageId(d.Conn)
		damage.Create(d.Conn, x.damage, xproto.Drawable(x.window), damage.ReportLevelNonEmpty)
	}
	return x, nil
}

// redirect has the server keep the window's pixels apart, so that nothing that lies over it shows.
func (x *x11) redirect(ctx context.Context) (err error) {
	if x.window, err = x.find(x.selection.Area.Title); err != nil {
		return err
	} else if !x.has(hasComposite) {
		return errors.New("this X server lacks the Composite extension, so it cannot show one window alone")
	}
	composite.QueryVersion(x.Conn, 0, 4)
	if x.pixmap, err = xproto.NewPixmapId(x.Conn); err == nil {
		err = composite.RedirectWindowChecked(x.Conn, x.window, composite.RedirectAutomatic).Check()
	}
	if err == nil && !latest.Pause(ctx, repaintTime) {
		return ctx.Err()
	}
	return err
}

func (x *x11) grab() (*frame.Frame, bool, error) {
	damaged := x.damage == 0
	for event, err := x.PollForEvent(); event != nil || err != nil; event, err = x.PollForEvent() {
		damaged = true
	}
	p := pointer{}
	if x.selection.Pointer && x.has(hasFixes) {
		p = x.findPointer()
	}
	if !damaged && p.same(x.pointer) && time.Since(x.taken) < refreshEvery {
		return x.picture, false, nil
	} else if x.damage != 0 {
		damage.Subtract(x.Conn, x.damage, 0, 0)
	}
	x.pointer, x.taken = p, time.Now()
	read := x.readScreen
	if x.selection.Area.Window {
		read = x.readWindow
	}
	pixels, err := read()
	if pixels == nil {
		return x.picture, false, err
	}
	p.draw(pixels, x.place)
	x.picture = fromBGRX(x.picture, pixels, x.place.Size())
	return x.picture, true, nil
}

func (x *x11) readScreen() ([]byte, error) {
	all, err := x.bounds()
	if err != nil {
		return nil, err
	}
	if a := x.selection.Area; a.Region.Empty() {
		monitors := x.monitors()
		if a.Monitor > len(monitors) {
			return nil, fmt.Errorf("there is no monitor %d; `virtualcam screens` lists them", a.Monitor)
		}
		x.place = monitors[max(a.Monitor-1, 0)]
	} else {
		x.place = a.Region.Intersect(all)
	}
	if x.place.Empty() {
		return nil, outside(all.Size())
	}
	return x.memory.read(xproto.Drawable(x.root), x.place)
}

func outside(screen image.Point) error {
	return fmt.Errorf("the region lies outside the screen, which is %d×%d", screen.X, screen.Y)
}

// readWindow returns nothing for a window that is minimised, or is changing just now. Its last picture stays.
func (x *x11) readWindow() ([]byte, error) {
	g, err := xproto.GetGeometry(x.Conn, xproto.Drawable(x.window)).Reply()
	if err != nil {
		return nil, errors.New("the window has been closed")
	}
	corner, err := xproto.TranslateCoordinates(x.Conn, x.window, x.root, 0, 0).Reply()
	if err != nil || composite.NameWindowPixmapChecked(x.Conn, x.window, x.pixmap).Check() != nil {
		if x.picture == nil {
			return nil, errors.New("the window is minimised, or on another workspace")
		}
		return nil, nil
	}
	defer xproto.FreePixmap(x.Conn, x.pixmap)
	inside := image.Rect(0, 0, int(g.Width), int(g.Height))
	x.place = inside.Add(image.Pt(int(corner.DstX), int(corner.DstY)))
	pixels, err := x.memory.read(xproto.Drawable(x.pixmap), inside.Add(image.Pt(int(g.BorderWidth), int(g.BorderWidth))))
	if errors.As(err, new(xproto.MatchError)) {
		return nil, nil
	}
	return pixels, err
}

func (x *x11) close() {
	x.memory.free()
	x.Close()
}

// A pointer is the mouse's. The zero value is none.
type pointer struct {
	place  image.Rectangle
	serial uint32
	pixels []uint32 // ARGB, multiplied by A
}

func (x *x11) findPointer() pointer {
	c, err := xfixes.GetCursorImage(x.Conn).Reply()
	if err != nil {
		return pointer{}
	}
	corner := image.Pt(int(c.X)-int(c.Xhot), int(c.Y)-int(c.Yhot))
	return pointer{image.Rect(0, 0, int(c.Width), int(c.Height)).Add(corner), c.CursorSerial, c.CursorImage}
}

func (p pointer) same(other pointer) bool { return p.place == other.place && p.serial == other.serial }

// draw takes the pixels of a place on the root.
func (p pointer) draw(pixels []byte, place image.Rectangle) {
	both := p.place.Intersect(place)
	for y := both.Min.Y; y < both.Max.Y; y++ {
		for x := both.Min.X; x < both.Max.X; x++ {
			over := p.pixels[(y-p.place.Min.Y)*p.place.Dx()+x-p.place.Min.X]
			under := pixels[4*((y-place.Min.Y)*place.Dx()+x-place.Min.X):][:3]
			for i, level := range under {
				under[i] = byte(min(over>>(8*i)&255+uint32(level)*(255-over>>24)/255, 255))
			}
		}
	}
}
