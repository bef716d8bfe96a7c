package denoise

import (
	"math"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/video/resample"
)

// A View is the part of a frame that will be seen. The filter spares itself the rest, whose history then grows stale.
// That shows as a mismatch when it comes into view.
type View struct {
	Window resample.Window
	// People is their outline within the window if only they will be seen, and otherwise the zero Plane.
	People frame.Plane
}

// findSpans writes which blocks of each row are in view, or nearly.
func (v View) findSpans(spans []span, across int) {
	// The margin is for a frame's movement, in blocks. A span is a whole number of runs, which are the kernels' vectors.
	const margin, run = 2, 8
	w, down := v.Window, float64(len(spans))
	for y := range spans {
		// These are shares of the window.
		above, below := ((float64(y)+0.5-margin)/down-w.Top)/w.Height, ((float64(y)+0.5+margin)/down-w.Top)/w.Height
		left, right := v.extent(above, below)
		spans[y] = spanOf(0, 0)
		if left < right {
			from := max(int((w.Left+left*w.Width)*float64(across))-margin, 0)
			to := int(math.Ceil((w.Left+right*w.Width)*float64(across))) + margin
			spans[y] = spanOf(from, min(from+(to-from+run-1)/run*run, across))
		}
	}
}

// extent returns from where to where anything is seen at two heights.
func (v View) extent(above, below float64) (left, right float64) {
	if below < 0 || above > 1 {
		return 0, 0
	} else if v.People.Pix == nil {
		return 0, 1
	}
	const faint = 32
	first, last := v.People.Width, 0
	for _, height := range [...]float64{above, below} {
		row := v.People.Row(min(max(int(height*float64(v.People.Height)), 0), v.People.Height-1))
		for x := 0; x < len(row); x += 2 {
			if row[x] > faint {
				first, last = min(first, x), max(last, x+2)
			}
		}
	}
	return float64(first) / float64(v.People.Width), float64(last) / float64(v.People.Width)
}
