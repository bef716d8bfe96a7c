package relay

import (
	"context"
	"errors"
	"fmt"
	"image"
	"image/color"
	"math"
	"slices"
	"time"

	"github.com/virtualcam/virtualcam/capture"
	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/phone/pairing"
)

const (
	// staleAfter is how long a camera's last picture is shown as if it were live.
	staleAfter = 2500 * time.Millisecond
	// tileRetry spaces out the starts of a decoder that fails.
	tileRetry = time.Second
)

// ErrNoFeeds is the grid's error while it is empty.
var ErrNoFeeds = errors.New("no phone is sending a picture")

// A grid is every feed that has a picture and is not waiting, in the order of their pairing.
type grid struct {
	hub     *Hub
	options capture.Options
	pool    *frame.Pool // the tiles' own, which are more than the caller reckons with
	ticks   *time.Ticker
	tiles   []*tile
}

type tile struct {
	*view
	opened  time.Time
	rotate  int
	last    *frame.Frame
	arrived time.Time
}

func (h *Hub) grid(options capture.Options) *grid {
	return &grid{hub: h, options: options, pool: frame.NewPool(3*maxFeeds + 2), ticks: time.NewTicker(time.Second / time.Duration(options.FPS))}
}

// cells divides a size among some tiles, in even pixels. A last row that is not full is centred.
func cells(size image.Point, count int) (all []image.Rectangle) {
	columns := int(math.Ceil(math.Sqrt(float64(count))))
	rows := (count + columns - 1) / columns
	if size.Y > size.X {
		columns, rows = rows, columns
	}
	cell := image.Pt(size.X/columns&^1, size.Y/rows&^1)
	for i := range count {
		row, column := i/columns, i%columns
		inRow := min(columns, count-row*columns)
		corner := image.Pt((size.X-inRow*cell.X)/2&^1+column*cell.X, (size.Y-rows*cell.Y)/2&^1+row*cell.Y)
		all = append(all, image.Rectangle{Min: corner, Max: corner.Add(cell)})
	}
	return all
}

// arrange brings the tiles in line with the feeds.
func (g *grid) arrange(now time.Time) error {
	h, rotations := g.hub, map[*feed]int{}
	var feeds []*feed
	h.mu.Lock()
	off := !h.rules.On
	for _, d := range h.status.Now() {
		if f := h.feedOf(d.ID); f != nil && f.noPicture == nil && d.Feeds(pairing.Grid) {
			feeds, rotations[f] = append(feeds, f), d.Rotate
		}
	}
	h.mu.Unlock()
	g.tiles = slices.DeleteFunc(g.tiles, func(t *tile) bool { return t.closeUnless(slices.Contains(feeds, t.feed) && !t.broken(now)) })
	if off {
		return ErrOff
	} else if len(feeds) == 0 {
		return ErrNoFeeds
	}
	size := g.options.Size
	rows := min(size.X, size.Y)
	if len(feeds) > 1 {
		rows = max(rows/2, min(rows, smallRows))
	}
	for i, f := range feeds {
		if at := slices.IndexFunc(g.tiles, func(t *tile) bool { return t.feed == f }); at < 0 {
			g.tiles = slices.Insert(g.tiles, i, &tile{view: h.view(f, rows, size, g.pool), opened: now})
		} else {
			g.tiles[i], g.tiles[at] = g.tiles[at], g.tiles[i]
		}
		t := g.tiles[i]
		t.rotate = rotations[f]
		if t.consumer.rows != rows {
			h.change(func() { t.consumer.rows = rows })
		}
	}
	return nil
}

func (t *tile) broken(now time.Time) bool {
	select {
	case <-t.failed:
		return now.Sub(t.opened) > tileRetry
	default:
		return false
	}
}

func (t *tile) closeUnless(kept bool) (closed bool) {
	if !kept {
		t.close()
		t.last.Release()
	}
	return !kept
}

// shows takes the newest frame, and reports whether there is one to show.
func (t *tile) shows(now time.Time) bool {
	if f, found := t.newest.Take(); found {
		t.last.Release()
		t.last, t.arrived = f, now
	}
	return t.last != nil && (t.feed.screen || now.Sub(t.arrived) < staleAfter)
}

func (g *grid) Read(ctx context.Context) (*frame.Frame, error) {
	for began := time.Now(); ; {
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-g.ticks.C:
		}
		now := time.Now()
		if err := g.arrange(now); err != nil {
			return nil, err
		} else if slices.ContainsFunc(g.tiles, func(t *tile) bool { return t.shows(now) }) {
			return g.draw(now)
		} else if now.Sub(began) < silenceLimit {
			continue
		}
		err := capture.ErrSilent
		if first := g.tiles[0]; first.broken(now.Add(tileRetry)) {
			err = first.err
		}
		return nil, fmt.Errorf("the grid of phones: %w", err)
	}
}

func (g *grid) draw(now time.Time) (*frame.Frame, error) {
	out, err := g.options.Pool.Get(g.options.Size.X, g.options.Size.Y)
	if err != nil {
		return nil, err
	}
	out.Fill(color.Black)
	for i, cell := range cells(out.Size(), len(g.tiles)) {
		if t := g.tiles[i]; t.shows(now) && !cell.Empty() {
			picture, _, err := frame.Fit{Rotate: t.rotate, Size: cell.Size(), Contain: true}.Apply(g.pool, t.last.Crop(image.Rectangle{Max: t.last.Size()}))
			if err != nil {
				out.Release()
				return nil, err
			}
			out.Crop(cell).Scale(picture)
			picture.Release()
		}
	}
	if g.options.Spent != nil {
		*g.options.Spent += time.Since(now)
	}
	return out, nil
}

func (g *grid) Close() error {
	g.ticks.Stop()
	for _, t := range g.tiles {
		t.closeUnless(false)
	}
	return nil
}
