package config

// Checks are the parts of reading the settings that need to know the kinds of source, or to load a file, a model or a font.
// They are passed in, from package checks. A Loader without them leaves those parts out.
type Checks struct {
	// Source returns the usual spelling of a value of camera.source, or "" if it can only be a path or a camera's name.
	Source func(text string) (string, error)
	// IsMediaFile reports whether a source names a file, which should then exist.
	IsMediaFile func(source string) bool
	// Media returns why a picture or a video cannot be shown, as far as its header tells, or nil.
	Media func(path string) error
	// Picture is Media for a file that must be a picture.
	Picture func(path string) error
	// Model returns why a user's own model does not run, or nil.
	Model func(path string) error
	// CardText returns why no font here can draw a text, or nil.
	CardText func(text string) error
}
