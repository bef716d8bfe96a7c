package pairing

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

const (
	// Prefix makes a source of a device's id or name.
	Prefix = "phone:"
	// Grid is the source that shows every feed.
	Grid = Prefix + "grid"
	// Output stands for the processed camera, where a viewer names a device.
	Output = "output"
	// MaxName is in characters.
	MaxName = 40
)

// A Role is all that a device may do.
type Role string

// The roles.
const (
	Camera Role = "camera" // sends a feed
	Viewer Role = "viewer" // watches and hears the feeds and the output
	Stream Role = "stream" // reads the output as MJPEG
)

// The ways that a camera faces.
const (
	Front = "front"
	Back  = "back"
)

// A Device is one that is paired.
type Device struct {
	ID      string    `json:"id"`
	Name    string    `json:"name"`
	Role    Role      `json:"role"` // camera, viewer, or stream for a viewer that can only read the output as MJPEG.
	Paired  time.Time `json:"paired"`
	Waiting bool      `json:"waiting,omitempty"` // It was paired while the grid was on air, or has taken the name of another camera. Until it is chosen, only its id puts it on air.
	Controls
}

// Source returns the value that makes a camera the source of the picture or the voice.
func (d Device) Source() string { return Prefix + d.ID }

// Controls are a camera's. They last through reconnecting and restarts.
type Controls struct {
	Facing string `json:"facing"` // front or back.
	Rotate int    `json:"rotate"` // Degrees clockwise: 0, 90, 180 or 270.
	Muted  bool   `json:"muted"`
	Video  bool   `json:"video"` // Off closes the device's camera.
}

// An Adjustment changes the controls that it gives.
type Adjustment struct {
	Facing *string `json:"facing,omitempty"`
	Rotate *int    `json:"rotate,omitempty"`
	Muted  *bool   `json:"muted,omitempty"`
	Video  *bool   `json:"video,omitempty"`
}

// A Change is an adjustment, and a new name.
type Change struct {
	Name    *string
	Waiting *bool // false lets a camera into the grid, and true takes it out.
	Adjustment
}

// A RequestError is an error in what was asked for.
type RequestError struct{ Cause error }

func (e RequestError) Error() string { return e.Cause.Error() }

func requestError(format string, values ...any) error {
	return RequestError{fmt.Errorf(format, values...)}
}

// ErrUnknown is wrapped by the error for a device that is not paired.
var ErrUnknown = errors.New("`virtualcam phone` lists the devices")

func (c Controls) check() error {
	if c.Facing != Front && c.Facing != Back {
		return requestError("a camera cannot face %.40q; it takes front or back", c.Facing)
	} else if !slices.Contains([]int{0, 90, 180, 270}, c.Rotate) {
		return requestError("a picture cannot be turned by %d degrees; it takes 0, 90, 180 or 270", c.Rotate)
	}
	return nil
}

func (c Controls) with(a Adjustment) Controls {
	return Controls{or(a.Facing, c.Facing), or(a.Rotate, c.Rotate), or(a.Muted, c.Muted), or(a.Video, c.Video)}
}

func or[T any](given *T, otherwise T) T {
	if given == nil {
		return otherwise
	}
	return *given
}

// tidyName refuses the marks that change the direction of text too, with which a name could garble the line that says who watches.
func tidyName(name string) (string, error) {
	name = norm.NFC.String(strings.Join(strings.Fields(name), " "))
	shows := func(r rune) bool { return unicode.In(r, unicode.L, unicode.N, unicode.S, unicode.P) }
	if !strings.ContainsFunc(name, shows) || utf8.RuneCountInString(name) > MaxName || !utf8.ValidString(name) ||
		strings.ContainsFunc(name, func(r rune) bool { return unicode.In(r, unicode.Cc, unicode.Bidi_Control) }) {
		return "", requestError("a device cannot be named %.60q; a name is one line of 1 to %d characters", name, MaxName)
	} else if strings.HasPrefix(strings.ToLower(name), Prefix) {
		return "", requestError("a device's name cannot begin with %q", Prefix)
	}
	return name, nil
}

// Find returns the device that an id or a name means, in any letter case, with or without Prefix. It takes
// any type that embeds Device.
func Find[D interface{ answersTo(string) bool }](devices []D, text string) (found D, _ error) {
	text = bare(text)
	if i := slices.IndexFunc(devices, func(d D) bool { return d.answersTo(text) }); i >= 0 {
		return devices[i], nil
	}
	return found, fmt.Errorf("no device %.60q is paired; %w", text, ErrUnknown)
}

// IsSource reports whether a source of the picture or the voice names this device.
func (d Device) IsSource(source string) bool {
	return strings.HasPrefix(source, Prefix) && d.answersTo(bare(source))
}

// Feeds reports whether a source gets this device's picture or voice.
func (d Device) Feeds(source string) bool {
	return strings.EqualFold(source, d.Source()) || !d.Waiting && d.Answers(source)
}

// Answers is Feeds for a camera that is not waiting.
func (d Device) Answers(source string) bool {
	return d.Role == Camera && (source == Grid || d.IsSource(source))
}

// FindSource is Find for a source of the picture or the voice. It refuses a camera that is waiting.
func FindSource[D interface {
	answersTo(string) bool
	device() Device
}](devices []D, source string) (D, error) {
	found, err := Find(devices, source)
	if d := found.device(); err == nil && d.Role == Camera && !d.Feeds(Prefix+bare(source)) {
		var none D
		return none, fmt.Errorf("the phone %q %w", d.Name, ErrWaiting)
	}
	return found, err
}

// ErrWaiting is wrapped by the error for a camera that the user has yet to choose.
var ErrWaiting = errors.New("is a new device with that name, and stays off air until you choose it")

func (d Device) device() Device { return d }

func bare(text string) string {
	return norm.NFC.String(strings.TrimPrefix(strings.TrimSpace(text), Prefix))
}

func (d Device) answersTo(text string) bool {
	return strings.EqualFold(d.ID, text) || strings.EqualFold(d.Name, text)
}

// taken reports whether a name would mean anything but the device with an id.
func taken(devices []Device, name, id string) bool {
	return strings.EqualFold(Prefix+name, Grid) || strings.EqualFold(name, Output) ||
		slices.ContainsFunc(devices, func(d Device) bool { return d.ID != id && d.answersTo(name) })
}

// freeName numbers a name that is taken.
func freeName(devices []Device, name, id string) string {
	stem := []rune(name)
	for n := 2; taken(devices, name, id); n++ {
		name = fmt.Sprint(strings.TrimSpace(string(stem[:min(len(stem), MaxName-3)])), " ", n)
	}
	return name
}
