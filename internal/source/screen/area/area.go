// Package area names a part of the desktop.
package area

import (
	"errors"
	"fmt"
	"image"
	"regexp"
	"strconv"
	"strings"
)

// An Area is the part of the desktop that is shown. The zero value is the main monitor.
type Area struct {
	Monitor int    // counted from 1
	Window  bool   // one window: that of Title, or on Wayland the one that the user picks
	Title   string // a part of it, or the window's id
	Region  image.Rectangle
}

// Forms says what Parse takes.
const Forms = "screen, a monitor's number, window:TITLE, or a region such as 1280x720+0+0"

var region = regexp.MustCompile(`^(?:region: *)?(\d{1,5}) *[x×] *(\d{1,5})(?: *\+ *(\d{1,5}) *\+ *(\d{1,5}))?$`)

// Parse reads one of Forms.
func Parse(text string) (Area, error) {
	const farthest, mostMonitors = 32767, 64 // X11's coordinates have 16 bits
	text = strings.TrimSpace(text)
	kind, title, _ := strings.Cut(text, ":")
	lower := strings.ToLower(text)
	if lower == "" || lower == "screen" {
		return Area{}, nil
	} else if strings.EqualFold(strings.TrimSpace(kind), "window") {
		return Area{Window: true, Title: strings.TrimSpace(title)}, nil
	} else if n, err := strconv.Atoi(lower); err == nil && n >= 1 && n <= mostMonitors {
		return Area{Monitor: n}, nil
	}
	parts := region.FindStringSubmatch(lower)
	if parts == nil {
		return Area{}, errors.New("it takes " + Forms)
	}
	var n [4]int
	for i := range n {
		n[i], _ = strconv.Atoi(parts[i+1]) // a corner that is left out is 0
	}
	r := image.Rect(n[2], n[3], n[2]+n[0], n[3]+n[1])
	if r.Empty() || max(r.Max.X, r.Max.Y) > farthest {
		return Area{}, fmt.Errorf("a region has some width and height, and ends within %d pixels", farthest)
	}
	return Area{Region: r}, nil
}

// String returns what Parse reads back.
func (a Area) String() string {
	switch r := a.Region; {
	case a.Window:
		return strings.TrimSuffix("window:"+a.Title, map[bool]string{true: ":"}[a.Title == ""])
	case a.Monitor > 0:
		return strconv.Itoa(a.Monitor)
	case !r.Empty():
		return fmt.Sprintf("%dx%d+%d+%d", r.Dx(), r.Dy(), r.Min.X, r.Min.Y)
	}
	return "screen"
}
