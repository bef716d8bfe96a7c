package config

import "image/color"

// NameTag is the section [name_tag].
type NameTag struct {
	Enabled          bool
	Name, SecondLine string
	Logo, Photo      string // absolute paths, or ""
	Style, Position  string
	Color            color.RGBA
	OnCard           bool
}

// The name tag's keys that errors name.
const (
	KeyTagName       = "name_tag.name"
	KeyTagSecondLine = "name_tag.second_line"
	KeyTagLogo       = "name_tag.logo"
	KeyTagPhoto      = "name_tag.photo"
)

// The name tag's styles and positions.
const (
	TagDark  = "dark"
	TagLight = "light"
	TagSolid = "solid"
	TagPlain = "plain"

	TagLeft   = "left"
	TagCenter = "center"
	TagRight  = "right"
)

// longestTagLine is in characters. More would be too small to read in a call.
const longestTagLine = 60

// InUse returns the name tag, or the zero value if none of it is shown.
func (t NameTag) InUse() NameTag {
	if !t.Enabled || t.Name+t.SecondLine+t.Logo+t.Photo == "" {
		return NameTag{}
	}
	return t
}
