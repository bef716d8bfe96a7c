// Package typeset sets text in any script and direction, with the built-in font and, for what that lacks, the system's.
package typeset

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/go-text/typesetting/bidi"
	"github.com/go-text/typesetting/di"
	"github.com/go-text/typesetting/font"
	"github.com/go-text/typesetting/fontscan"
	"github.com/go-text/typesetting/segmenter"
	"github.com/go-text/typesetting/shaping"
	"golang.org/x/image/math/fixed"
	"golang.org/x/text/unicode/norm"

	"github.com/virtualcam/virtualcam/internal/sys/packages"
)

// A Text has a font for each of its characters. It is for one goroutine.
type Text struct {
	paragraphs []paragraph
	shaper     shaping.HarfbuzzShaper
}

type paragraph struct {
	runes     []rune
	faces     []*font.Face // of each rune
	direction di.Direction
	levels    []bidi.Level // of each rune
}

// Plain is for the program's own words, which the built-in font has.
func Plain(text string) *Text {
	t, _ := prepare(text, noSearch)
	return t
}

func noSearch([]rune, bool) []fontscan.Location { return nil }

// Any finds fonts for a user's text. It leaves out symbols that no font has, and refuses a text with such a
// letter, or with nothing else.
func Any(ctx context.Context, text string) (*Text, error) {
	t, lacking := prepare(text, systemSearch(ctx))
	if i := slices.IndexFunc(lacking, unicode.IsLetter); i >= 0 {
		return nil, noFont(lacking[i])
	} else if len(lacking) > 0 && t.Blank() {
		return nil, noFont(lacking[0])
	}
	return t, nil
}

func noFont(r rune) error {
	names := packages.Names{Apt: "fonts-noto-core", Dnf: "default-fonts", Pacman: "noto-fonts", Brew: "font-noto-sans"}
	if unicode.In(r, unicode.Han, unicode.Hiragana, unicode.Katakana, unicode.Hangul, unicode.Bopomofo) {
		names = packages.Names{Apt: "fonts-noto-cjk", Dnf: "google-noto-sans-cjk-fonts", Pacman: "noto-fonts-cjk", Brew: "font-noto-sans-cjk"}
	} else if !unicode.IsLetter(r) {
		names = packages.Names{Apt: "fonts-noto-color-emoji", Dnf: "google-noto-emoji-fonts", Pacman: "noto-fonts-emoji", Brew: "font-noto-emoji"}
	}
	return fmt.Errorf("no installed font has %q, so another font is needed; %s", r, names.Advice())
}

// prepare also returns the first character of each cluster that it has left out for want of a font.
func prepare(text string, search func([]rune, bool) []fontscan.Location) (t *Text, lacking []rune) {
	t, text = new(Text), norm.NFC.String(strings.ToValidUTF8(text, ""))
	available := newFonts(text, search)
	var clusters segmenter.Segmenter
	for line := range strings.Lines(text) {
		var p paragraph
		var before *font.Face
		clusters.Init(slices.DeleteFunc([]rune(strings.Join(strings.Fields(line), " ")), unicode.IsControl))
		for each := clusters.GraphemeIterator(); each.Next(); {
			cluster := each.Grapheme().Text
			if face := available.faceFor(cluster, before); face == nil {
				lacking = append(lacking, cluster[0])
			} else {
				p.runes, p.faces, before = append(p.runes, cluster...), append(p.faces, slices.Repeat([]*font.Face{face}, len(cluster))...), face
			}
		}
		p.direction, p.levels = directions(p.runes)
		t.paragraphs = append(t.paragraphs, p)
	}
	return t, lacking
}

// Blank reports whether there is nothing to see.
func (t *Text) Blank() bool {
	return !slices.ContainsFunc(t.paragraphs, func(p paragraph) bool { return strings.TrimSpace(string(visible(p.runes))) != "" })
}

// RightToLeft reports whether the text begins at the right.
func (t *Text) RightToLeft() bool {
	return len(t.paragraphs) > 0 && t.paragraphs[0].direction == di.DirectionRTL
}

// Fit sets the text on one line within a width, at the largest size between two. If the least is too large, it breaks the line.
func (t *Text) Fit(most, least float64, width int) (lines []Line, pixels float64) {
	for pixels = most; ; pixels = max(pixels*0.94, least) {
		lines = t.Lines(pixels, max(width, 1))
		if len(lines) <= 1 || pixels <= least {
			return lines, pixels
		}
	}
}

// oneFace leaves the choice of faces out of the library's splitting, which would go by single characters.
type oneFace struct{ *font.Face }

func (f oneFace) ResolveFace(rune) *font.Face { return f.Face }

// Lines shapes the text at a size in pixels, and breaks it to a width. It breaks inside a word only if that is too wide by itself.
func (t *Text) Lines(pixels float64, width int) (lines []Line) {
	for _, p := range t.paragraphs {
		if len(p.runes) == 0 {
			lines = append(lines, nil)
			continue
		}
		var runs []shaping.Output
		whole := shaping.Input{Text: p.runes, RunEnd: len(p.runes), Direction: p.direction, Size: fixed.I(max(int(pixels), 1))}
		for _, run := range new(shaping.Segmenter).Split(whole, oneFace{p.faces[0]}) {
			for end := run.RunEnd; run.RunStart < end; run.RunStart = run.RunEnd {
				run.Face, run.RunEnd = p.faces[run.RunStart], run.RunStart
				for run.RunEnd < end && p.faces[run.RunEnd] == run.Face {
					run.RunEnd++
				}
				runs = append(runs, t.shaper.Shape(run))
			}
		}
		wrapped, _ := new(shaping.LineWrapper).WrapParagraph(shaping.WrapConfig{Direction: p.direction}, width, p.runes, shaping.NewSliceIterator(runs))
		for _, line := range wrapped {
			lines = append(lines, fromLeftToRight(line, p.levels))
		}
	}
	return lines
}
