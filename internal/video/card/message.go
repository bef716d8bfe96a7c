package card

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"image"
	"image/draw"
	"os"
	"os/exec"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"golang.org/x/image/font"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"
	"golang.org/x/text/unicode/norm"

	"github.com/virtualcam/virtualcam/frame"
)

// LongestMessage is in characters.
const LongestMessage = 200

// unjoined are the scripts that come out right when their letters are simply set from left to right.
var unjoined = []*unicode.RangeTable{
	unicode.Common, unicode.Inherited, unicode.Latin, unicode.Greek, unicode.Cyrillic, unicode.Armenian, unicode.Georgian,
	unicode.Han, unicode.Hiragana, unicode.Katakana, unicode.Hangul, unicode.Bopomofo, unicode.Ethiopic,
}

// Message draws the user's own text, as large as fits. It leaves out symbols that its font lacks, such
// as emoji, and refuses a text whose letters it cannot draw.
func Message(ctx context.Context, text string, size image.Point) (*frame.Frame, error) {
	if utf8.RuneCountInString(text) > LongestMessage {
		return nil, fmt.Errorf("the card's text is over the limit of %d characters", LongestMessage)
	}
	text = norm.NFC.String(strings.ToValidUTF8(text, ""))
	typeface, err := typefaceFor(ctx, text)
	if err != nil {
		return nil, err
	}
	text = strings.TrimSpace(strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || has(typeface, r) && !unicode.IsControl(r) {
			return r
		}
		return -1
	}, text))
	if text == "" {
		return nil, errors.New("the card's font has none of the text's symbols; write it with letters")
	}
	picture := image.NewRGBA(image.Rectangle{Max: size})
	draw.Draw(picture, picture.Rect, image.NewUniform(paper), image.Point{}, draw.Src)
	for pixels := float64(min(size.X*9/16, size.Y)) / 9; pixels >= 1; pixels *= 0.85 {
		face, err := opentype.NewFace(typeface, &opentype.FaceOptions{Size: pixels, DPI: 72})
		if err != nil {
			return nil, err
		}
		lines, spacing := wrap(face, text, fixed.I(size.X*8/10)), int(1.3*pixels)
		if len(lines)*spacing > size.Y*7/10 {
			continue
		}
		for i, line := range lines {
			centre(picture, face, line, ink, (size.Y-len(lines)*spacing)/2+i*spacing+int(pixels))
		}
		break
	}
	f := frame.New(size.X, size.Y)
	f.SetImage(picture)
	return f, nil
}

func has(typeface *opentype.Font, r rune) bool {
	glyph, err := typeface.GlyphIndex(nil, r)
	return err == nil && glyph != 0
}

// typefaceFor returns the built-in font, or else one of the system's that has all of a text's letters.
func typefaceFor(ctx context.Context, text string) (*opentype.Font, error) {
	const advice = "write it otherwise, or play a picture that has the text"
	letters := slices.DeleteFunc([]rune(text), func(r rune) bool { return !unicode.IsLetter(r) })
	if i := slices.IndexFunc(letters, func(r rune) bool { return !unicode.In(r, unjoined...) }); i >= 0 {
		return nil, fmt.Errorf("a card cannot set the script of %q; %s", letters[i], advice)
	}
	lacking := func(typeface *opentype.Font) int {
		return slices.IndexFunc(letters, func(r rune) bool { return !has(typeface, r) })
	}
	own, err := typeface()
	if err != nil || lacking(own) < 0 {
		return own, err
	}
	ctx, cancel := context.WithTimeout(ctx, 3*time.Second)
	defer cancel()
	// The library cannot read every font, so the next best are tried too.
	found, _ := exec.CommandContext(ctx, "fc-match", "--sort", "--format=%{file}\n", "sans:charset="+strings.Trim(fmt.Sprintf("%x", letters), "[]")).Output()
	paths := strings.Split(string(found), "\n")
	for _, path := range paths[:min(len(paths), 4)] {
		data, _ := os.ReadFile(path)
		if collection, err := opentype.ParseCollectionReaderAt(bytes.NewReader(data)); err == nil {
			if other, err := collection.Font(0); err == nil && lacking(other) < 0 {
				return other, nil
			}
		}
	}
	return nil, fmt.Errorf("no font here has %q with the rest of the text; %s", letters[lacking(own)], advice)
}

// wrap breaks lines at spaces, and inside a word that is too wide by itself.
func wrap(face font.Face, text string, width fixed.Int26_6) (lines []string) {
	for paragraph := range strings.Lines(text) {
		line := ""
		for _, r := range strings.Join(strings.Fields(paragraph), " ") {
			if line != "" && font.MeasureString(face, line+string(r)) > width {
				end := len(line)
				if space := strings.LastIndexByte(line, ' '); r != ' ' && space > 0 {
					end = space
				}
				lines, line = append(lines, line[:end]), line[end:]
			}
			line = strings.TrimLeft(line+string(r), " ")
		}
		lines = append(lines, line)
	}
	return lines
}
