// Package nametag draws the user's name into the picture, and onto the card that stands in for the camera.
package nametag

import (
	"context"
	"errors"
	"fmt"
	"image"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/media/picture"
	"github.com/virtualcam/virtualcam/internal/video/card"
	"github.com/virtualcam/virtualcam/internal/video/typeset"
)

// Parts are the texts and pictures of a name tag, ready to be drawn at any size. They are for one goroutine.
type Parts struct {
	settings     config.NameTag
	name, second *typeset.Text // nil for none
	logo, photo  *image.RGBA   // nil for none
}

// pictureSide is enough for the photo on a 1080p card.
const pictureSide = 400

// Load finds the fonts and reads the pictures. It leaves out what it cannot have, and returns the rest along with the error.
func Load(ctx context.Context, s config.NameTag) (*Parts, error) {
	var problems []error
	note := func(key string, err error) {
		if err != nil {
			problems = append(problems, fmt.Errorf("%s: %w", key, err))
		}
	}
	text := func(key, words string) (t *typeset.Text) {
		if words == "" {
			return nil
		}
		t, err := typeset.Any(ctx, words)
		note(key, err)
		if err != nil || t.Blank() {
			return nil
		}
		return t
	}
	read := func(key, path string) *image.RGBA {
		if path == "" {
			return nil
		}
		decoded, err := readPicture(ctx, path)
		note(fmt.Sprintf("%s: read %q", key, path), err)
		return decoded
	}
	p := &Parts{settings: s, name: text(config.KeyTagName, s.Name), second: text(config.KeyTagSecondLine, s.SecondLine), logo: trimmed(read(config.KeyTagLogo, s.Logo))}
	if s.OnCard {
		p.photo = read(config.KeyTagPhoto, s.Photo)
	}
	return p, errors.Join(problems...)
}

func readPicture(ctx context.Context, path string) (*image.RGBA, error) {
	data, err := picture.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return picture.OpenTransparent(ctx, data, image.Pt(pictureSide, pictureSide))
}

// trimmed cuts off the transparent margin that many logos have. It returns nil if nothing is left.
func trimmed(logo *image.RGBA) *image.RGBA {
	if logo == nil {
		return nil
	}
	const faint = 8
	var seen image.Rectangle
	for y := range logo.Rect.Dy() {
		for x := range logo.Rect.Dx() {
			if logo.RGBAAt(x, y).A > faint {
				seen = seen.Union(image.Rect(x, y, x+1, y+1))
			}
		}
	}
	if seen.Empty() {
		return nil
	}
	return logo.SubImage(seen).(*image.RGBA)
}

// Card returns a card with the user's name and photo above its title, or nil if they are not wanted there.
func (p *Parts) Card(c card.Card, size image.Point) *frame.Frame {
	if !p.settings.OnCard || p.name == nil && p.photo == nil {
		return nil
	}
	return c.DrawFor(card.Person{Name: p.name, SecondLine: p.second, Photo: p.photo}, size)
}
