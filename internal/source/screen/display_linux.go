package screen

import (
	"cmp"
	"errors"
	"fmt"
	"image"
	"io"
	"log"
	"os"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/jezek/xgb"
	"github.com/jezek/xgb/randr"
	"github.com/jezek/xgb/xproto"

	"github.com/virtualcam/virtualcam/internal/source/screen/area"
	"github.com/virtualcam/virtualcam/internal/sys/identity"
)

// The extensions that are used where the server has them.
const (
	hasComposite = "Composite"
	hasDamage    = "DAMAGE"
	hasShm       = "MIT-SHM"
	hasRandr     = "RANDR"
	hasFixes     = "XFIXES"
)

// A display is a connection to the X server.
type display struct {
	*xgb.Conn
	root xproto.Window
}

func init() { xgb.Logger = log.New(io.Discard, "", 0) }

func openDisplay() (*display, error) {
	if os.Getenv("DISPLAY") == "" {
		return nil, errors.New("there is no screen, because Virtual Cam was not started in a desktop session: neither DISPLAY nor WAYLAND_DISPLAY is set")
	}
	c, err := xgb.NewConn()
	if err != nil {
		return nil, fmt.Errorf("the X server does not answer: %w", err)
	}
	d := &display{c, xproto.Setup(c).DefaultScreen(c).Root}
	for _, name := range []string{hasComposite, hasDamage, hasShm, hasRandr, hasFixes} {
		if found, err := xproto.QueryExtension(c, uint16(len(name)), name).Reply(); err == nil && found.Present {
			d.Extensions[name] = found.MajorOpcode
		}
	}
	return d, nil
}

func (d *display) has(extension string) bool { return d.Extensions[extension] != 0 }

var errGone = errors.New("the X server has gone")

func (d *display) bounds() (image.Rectangle, error) {
	g, err := xproto.GetGeometry(d.Conn, xproto.Drawable(d.root)).Reply()
	if err != nil {
		return image.Rectangle{}, errGone
	}
	return image.Rect(0, 0, int(g.Width), int(g.Height)), nil
}

// monitors returns their places, the main one first and the rest from left to right.
func (d *display) monitors() (places []image.Rectangle) {
	all, _ := d.bounds()
	if d.has(hasRandr) {
		if found, err := randr.GetMonitors(d.Conn, d.root, true).Reply(); err == nil {
			rank := map[bool]int{false: 1}
			slices.SortStableFunc(found.Monitors, func(a, b randr.MonitorInfo) int {
				return cmp.Or(rank[a.Primary]-rank[b.Primary], cmp.Compare(a.X, b.X), cmp.Compare(a.Y, b.Y))
			})
			for _, m := range found.Monitors {
				places = append(places, image.Rect(0, 0, int(m.Width), int(m.Height)).Add(image.Pt(int(m.X), int(m.Y))).Intersect(all))
			}
		}
	}
	if places == nil {
		return []image.Rectangle{all}
	}
	return places
}

func (d *display) monitorChoices() (all []Choice) {
	for i, place := range d.monitors() {
		all = append(all, Choice{area.Area{Monitor: i + 1}.String(), "monitor", fmt.Sprint("Monitor ", i+1), place.Dx(), place.Dy()})
	}
	all[0].Area, all[0].Name = area.Area{}.String(), "Main monitor"
	return all
}

func (d *display) property(w xproto.Window, name string) []byte {
	const longest = 4096 // words
	atom, err := xproto.InternAtom(d.Conn, true, uint16(len(name)), name).Reply()
	if err != nil || atom.Atom == xproto.AtomNone {
		return nil
	}
	found, err := xproto.GetProperty(d.Conn, false, w, atom.Atom, xproto.GetPropertyTypeAny, 0, longest).Reply()
	if err != nil {
		return nil
	}
	return found.Value
}

type window struct {
	id    xproto.Window
	title string
	size  image.Point
}

// windows returns those with a title: the window manager's, or without one the root's children.
func (d *display) windows() (all []window) {
	var ids []xproto.Window
	for id := range slices.Chunk(d.property(d.root, "_NET_CLIENT_LIST"), 4) {
		if len(id) == 4 {
			ids = append(ids, xproto.Window(xgb.Get32(id)))
		}
	}
	if tree, err := xproto.QueryTree(d.Conn, d.root).Reply(); ids == nil && err == nil {
		ids = slices.DeleteFunc(tree.Children, func(w xproto.Window) bool { return !d.viewable(w) })
	}
	for _, id := range ids {
		title := strings.TrimSpace(strings.ToValidUTF8(cmp.Or(string(d.property(id, "_NET_WM_NAME")), string(d.property(id, "WM_NAME"))), "\uFFFD"))
		if g, err := xproto.GetGeometry(d.Conn, xproto.Drawable(id)).Reply(); err == nil && title != "" {
			all = append(all, window{id, title, image.Pt(int(g.Width), int(g.Height))})
		}
	}
	return all
}

func (d *display) viewable(w xproto.Window) bool {
	state, err := xproto.GetWindowAttributes(d.Conn, w).Reply()
	return err == nil && state.MapState == xproto.MapStateViewable
}

// windowChoices go by titles where those tell them apart. An id in the settings may be another window's tomorrow.
func (d *display) windowChoices() (all []Choice) {
	windows := d.windows()
	for _, w := range windows {
		name := w.title
		twin := slices.ContainsFunc(windows, func(other window) bool { return other.id != w.id && strings.EqualFold(other.title, name) })
		if twin || len(name)+len("window:") > identity.MaxEntry || strings.ContainsFunc(name, unicode.IsControl) {
			name = fmt.Sprintf("%#x", w.id)
		}
		all = append(all, Choice{area.Area{Window: true, Title: name}.String(), "window", w.title, w.size.X, w.size.Y})
	}
	return all
}

// find refuses to guess between several windows.
func (d *display) find(title string) (xproto.Window, error) {
	const advice = "`virtualcam screens` lists the windows"
	if title == "" {
		return 0, errors.New("on X11, screen.area must name the window, as in window:Slides; " + advice)
	}
	all := d.windows()
	id, _ := strconv.ParseUint(title, 0, 32)
	for _, fits := range []func(window) bool{
		func(w window) bool { return uint64(w.id) == id || strings.EqualFold(w.title, title) },
		func(w window) bool { return identity.Contains(w.title, title) },
	} {
		if found := slices.DeleteFunc(slices.Clone(all), func(w window) bool { return !fits(w) }); len(found) == 1 {
			return found[0].id, nil
		} else if len(found) > 1 {
			return 0, fmt.Errorf("%d windows have %q in their title; %s", len(found), title, advice)
		}
	}
	return 0, fmt.Errorf("there is no window %q; %s", title, advice)
}
