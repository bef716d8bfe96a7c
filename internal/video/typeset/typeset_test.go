package typeset

import (
	"image"
	"image/color"
	"slices"
	"strings"
	"testing"

	"github.com/go-text/typesetting/font"
	"github.com/go-text/typesetting/shaping"
	"pgregory.net/rapid"

	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestMain(m *testing.M) {
	Prepare()
	m.Run()
}

// glyphs sets a text on one line, and returns its glyphs from left to right.
func glyphs(t *testing.T, text string) (all []shaping.Glyph) {
	t.Helper()
	set, err := Any(t.Context(), text)
	if err != nil {
		Lacking(t, "a font for "+text)
	}
	for _, run := range set.Lines(40, 4000)[0] {
		all = append(all, run.Glyphs...)
	}
	return all
}

func TestEachDirectionRunsItsOwnWay(t *testing.T) {
	// The lists have the characters' places in the text, from left to right.
	for text, want := range map[string][]int{
		"אב גד!": {5, 4, 3, 2, 1, 0}, "אב 12 גד": {7, 6, 5, 3, 4, 2, 1, 0}, "a אב גד b": {0, 1, 6, 5, 4, 3, 2, 7, 8}, "א ab cd": {2, 3, 4, 5, 6, 1, 0},
		"a אב 12 גד b": {0, 1, 9, 8, 7, 5, 6, 4, 3, 2, 10, 11}, "א ☕ ב": {4, 3, 2, 1, 0},
	} {
		var got []int
		for _, glyph := range glyphs(t, text) {
			got = append(got, glyph.TextIndex())
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s is set as %v, and not as %v", text, got, want)
		}
	}
}

func TestLettersJoinAndMarksFindTheirPlace(t *testing.T) {
	if alone := glyphs(t, "ل")[0]; slices.ContainsFunc(glyphs(t, "للل"), func(g shaping.Glyph) bool { return g.GlyphID == alone.GlyphID }) {
		t.Error("Arabic letters are not joined")
	}
	if syllable := glyphs(t, "कि"); len(syllable) != 2 || syllable[1].GlyphID != glyphs(t, "क")[0].GlyphID {
		t.Error("Hindi's short i does not stand before its consonant")
	}
	if marked := glyphs(t, "ที่"); len(marked) != 3 || marked[1].Advance+marked[2].Advance != 0 {
		t.Error("Thai marks do not stand on their letter")
	}
	faces := map[*font.Face]bool{}
	for _, face := range Must(Any(t.Context(), "Việt")).paragraphs[0].faces {
		faces[face] = true
	}
	if len(faces) != 1 {
		t.Errorf("one word has %d fonts", len(faces))
	}
}

func TestEmojiAreWholeAndInColourWithOrWithoutFontconfig(t *testing.T) {
	EnterHome(t, t.TempDir())
	for range 2 {
		if joined := glyphs(t, "👩🏽‍💻"); len(joined) != 1 {
			t.Errorf("one emoji has %d glyphs", len(joined))
		}
		picture := image.NewRGBA(image.Rect(0, 0, 100, 100))
		Must(Any(t.Context(), "❤️")).Lines(60, 100)[0].DrawCentred(picture, color.White, 70)
		if c := picture.RGBAAt(50, 50); c.R < 200 || c.G > 100 {
			t.Errorf("the heart is %v", c)
		}
		t.Setenv("PATH", "")
	}
}

func TestALetterWithoutAFontIsNamedWithAPackage(t *testing.T) {
	if _, lacking := prepare("a す b", noSearch); string(lacking) != "す" || !strings.Contains(noFont('す').Error(), "cjk") {
		t.Error(lacking, noFont('す'))
	}
}

func TestAnyTextKeepsWithinItsWidth(t *testing.T) {
	EnterHome(t, t.TempDir())
	rapid.Check(t, func(t *rapid.T) {
		text := rapid.StringOfN(rapid.SampledFrom([]rune("aW é\n\u0301\u200d\u202e(1אل่ทकि☕\ufe0f")), 1, 30, -1).Draw(t, "text")
		set, _ := prepare(text, searchFolders)
		for _, line := range set.Lines(20, 150) {
			width := 0
			for _, run := range line {
				width += run.Advance.Floor()
			}
			if line.DrawCentred(image.NewRGBA(image.Rect(0, 0, 40, 20)), color.White, 15); width > 150+20 { // A space may hang over.
				t.Fatal(width)
			}
		}
	})
}
