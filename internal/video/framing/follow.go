package framing

import (
	"math"
	"time"

	"github.com/virtualcam/virtualcam/internal/video/ease"
	"github.com/virtualcam/virtualcam/internal/video/resample"
)

const (
	// headroom is the share of a good shot that is above the head.
	headroom = 0.12

	// The shot stays while it is off by less than these shares of its size.
	panSlack, zoomSlack = 0.12, 0.2
	// reframeDelay is how long it must be off by more, and how long nobody must be in view.
	reframeDelay, emptyRoomDelay = 700 * time.Millisecond, 2500 * time.Millisecond
	// These are the time constants of each of the two stages that smooth a move. One by hand must keep up with the hand.
	followEasing, manualEasing = 300 * time.Millisecond, 110 * time.Millisecond
)

// A framedArea is a window by its centre, and by its size as a share of the widest.
type framedArea struct{ x, y, size float64 }

func (a framedArea) towards(aim framedArea, share float64) framedArea {
	return framedArea{a.x + (aim.x-a.x)*share, a.y + (aim.y-a.y)*share, a.size + (aim.size-a.size)*share}
}

var wholePicture = framedArea{0.5, 0.5, 1}

// A Follower works a crop as a calm camera operator would: it holds still through small
// movements, and glides to a new shot after large ones. It also glides to a shot that is set by hand.
type Follower struct {
	width, height float64 // of the widest window, as shares of the picture's
	aspect        float64 // of the picture

	shot     Shot
	mirrored bool
	placed   bool // whether Set has been called
	changed  bool // the shot, since the last update

	aim, halfway, now framedArea
	at, content       time.Duration // of the last move, and the last update at which the aim would do
	cut               bool
}

// Widest takes the aspect ratios of a picture and of a crop, and returns the largest crop in its middle.
func Widest(picture, crop float64) resample.Window {
	width, height := min(crop/picture, 1), min(picture/crop, 1)
	return resample.Window{Left: (1 - width) / 2, Top: (1 - height) / 2, Width: width, Height: height}
}

// NewFollower takes the aspect ratios of the picture and of the crop. With cut, it jumps to its
// first shot rather than glides.
func NewFollower(picture, crop float64, at time.Duration, cut bool) *Follower {
	widest := Widest(picture, crop)
	return &Follower{
		width: widest.Width, height: widest.Height, aspect: picture,
		aim: wholePicture, halfway: wholePicture, now: wholePicture, at: at, content: at, cut: cut,
	}
}

// Set says what to show of a picture, which may be mirrored. Mirroring it keeps the same part of the room in view.
func (f *Follower) Set(shot Shot, mirrored bool) {
	if f.placed && mirrored != f.mirrored {
		f.aim.x, f.halfway.x, f.now.x = 1-f.aim.x, 1-f.halfway.x, 1-f.now.x
	}
	f.changed = f.changed || f.placed && shot != f.shot
	f.shot, f.mirrored, f.placed = shot, mirrored, true
	if !shot.Follow {
		f.aim = f.manual()
		if f.cut {
			f.halfway, f.now, f.cut = f.aim, f.aim, false
		}
	}
}

// manual returns the area that the shot asks for by its numbers.
func (f *Follower) manual() framedArea {
	size, pan := 1/max(f.shot.Zoom, 1), f.shot.Pan
	if f.mirrored {
		pan = -pan
	}
	return framedArea{0.5 + pan*(1-size*f.width)/2, 0.5 - f.shot.Tilt*(1-size*f.height)/2, size}
}

// ShowsWhole reports whether the window has come to rest at its widest.
func (f *Follower) ShowsWhole() bool { return f.now == wholePicture }

// Update takes the heads that are in the whole picture at a moment.
func (f *Follower) Update(heads []Head, at time.Duration) {
	best, wait := f.frame(heads), reframeDelay
	if len(heads) == 0 {
		wait = emptyRoomDelay
	} else if !f.holds(heads) || !f.near(f.now) { // a glide that has begun stays with someone who walks on
		wait = 0
	}
	switch {
	case f.cut:
		f.aim, f.halfway, f.now, f.content, f.cut = best, best, best, at, false
	case f.changed:
		f.aim, f.content, f.changed = best, at, false
	case f.near(best) && wait == reframeDelay:
		f.content = at
	case at-f.content >= wait:
		f.aim, f.content = best, at
	}
}

func (f *Follower) near(s framedArea) bool {
	return math.Abs(s.x-f.aim.x) < panSlack*f.aim.size*f.width && math.Abs(s.y-f.aim.y) < panSlack*f.aim.size*f.height &&
		math.Abs(s.size/f.aim.size-1) < zoomSlack
}

// holds reports whether the aim leaves each head the room that it would cross during a glide,
// as far as the picture has any.
func (f *Follower) holds(heads []Head) bool {
	w := f.window(f.aim)
	const hair = 0.01
	for _, h := range heads {
		if max(h.Centre-h.Width, 0) < w.Left-hair || min(h.Centre+h.Width, 1) > w.Left+w.Width+hair || h.Top < w.Top-hair {
			return false
		}
	}
	return true
}

func (f *Follower) frame(heads []Head) framedArea {
	if len(heads) == 0 {
		return f.manual()
	}
	left, right, top, chin := 1.0, 0.0, 1.0, 0.0
	for _, h := range heads {
		left, right = min(left, h.Centre-h.Width), max(right, h.Centre+h.Width)
		top, chin = min(top, h.Top), max(chin, h.Top+1.5*h.Width*f.aspect)
	}
	size := max(heads[0].Width*f.aspect/f.shot.headSize()/f.height, (right-left)/f.width, (chin-top)/(1-headroom)/f.height, 1/f.shot.mostFollowZoom())
	size = min(size, f.manual().size)
	inside := func(centre, side float64) float64 { return min(max(centre, side/2), 1-side/2) }
	return framedArea{inside((left+right)/2, size*f.width), inside(top+(0.5-headroom)*size*f.height, size*f.height), size}
}

// Window returns the crop for a moment.
func (f *Follower) Window(at time.Duration) resample.Window {
	share := ease.Share(at-f.at, manualEasing)
	if f.shot.Follow {
		share = ease.Share(at-f.at, followEasing)
	}
	f.halfway = f.halfway.towards(f.aim, share)
	f.now, f.at = f.now.towards(f.halfway, share), at
	// A creep too slow to see would still count as movement, and keep the model busy.
	if math.Abs(f.now.x-f.aim.x)+math.Abs(f.now.y-f.aim.y)+math.Abs(f.now.size-f.aim.size) < 2e-4 {
		f.now = f.aim
	}
	return f.window(f.now)
}

func (f *Follower) window(s framedArea) resample.Window {
	width, height := s.size*f.width, s.size*f.height
	return resample.Window{Left: s.x - width/2, Top: s.y - height/2, Width: width, Height: height}
}
