package card

import (
	"context"
	"errors"
	"fmt"
	"image"
	"unicode/utf8"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/video/typeset"
)

// LongestMessage is in characters.
const LongestMessage = 200

// Message draws the user's own text, as large as fits. It leaves out symbols that no font has, and refuses
// a text whose letters it cannot draw.
func Message(ctx context.Context, message string, size image.Point) (*frame.Frame, error) {
	if utf8.RuneCountInString(message) > LongestMessage {
		return nil, fmt.Errorf("the card's text is over the limit of %d characters", LongestMessage)
	}
	text, err := typeset.Any(ctx, message)
	if err != nil {
		return nil, err
	} else if text.Blank() {
		return nil, errors.New("the card's text has nothing that can be seen")
	}
	picture := blankPaper(size)
	for pixels := float64(min(size.X*9/16, size.Y)) / 9; pixels >= 1; pixels *= 0.85 {
		// The spacing leaves room for the marks above and below Thai, Arabic and Indian letters.
		lines, spacing := text.Lines(pixels, size.X*8/10), int(1.4*pixels)
		if len(lines)*spacing > size.Y*7/10 {
			continue
		}
		for i, line := range lines {
			line.DrawCentred(picture, ink, (size.Y-len(lines)*spacing)/2+i*spacing+int(pixels))
		}
		break
	}
	f := frame.New(size.X, size.Y)
	f.SetImage(picture)
	return f, nil
}
