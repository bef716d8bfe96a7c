package typeset

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"log"
	"maps"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
	"unicode"

	"github.com/go-text/typesetting/font"
	"github.com/go-text/typesetting/font/opentype"
	"github.com/go-text/typesetting/fontscan"
	"github.com/go-text/typesetting/harfbuzz"
	"github.com/go-text/typesetting/language"
	"golang.org/x/image/font/gofont/gomedium"

	"github.com/virtualcam/virtualcam/platform"
)

var builtIn = sync.OnceValue(func() *font.Font {
	face, err := font.ParseTTF(bytes.NewReader(gomedium.TTF))
	if err != nil {
		panic(err) // It is a part of the program.
	}
	return face.Font
})

// mostTried is how many of the system's fonts are opened for one character.
const mostTried = 4

// fonts finds a face for each cluster of one text. It keeps the system's fonts only for as long as that text.
type fonts struct {
	own    *font.Face
	loaded []*font.Face
	tried  map[fontscan.Location]bool
	// byScript has a face with all of the text's letters of a script, where there is one.
	byScript map[language.Script]*font.Face
	// search lists the system's fonts that have all of some characters, best first.
	search func(characters []rune, emoji bool) []fontscan.Location
}

// visible leaves out joiners, selectors and the like, which need no glyph.
func visible(cluster []rune) []rune {
	return slices.DeleteFunc(slices.Clone(cluster), harfbuzz.IsDefaultIgnorable)
}

// isEmoji reports whether a cluster asks to be drawn in colour.
func isEmoji(cluster []rune) bool {
	const emojiSelector, firstPictograph, lastPictograph = 0xfe0f, 0x1f000, 0x1faff
	return slices.ContainsFunc(cluster, func(r rune) bool { return r == emojiSelector || r >= firstPictograph && r <= lastPictograph })
}

// draws reports whether a face has each character, in a form that we can draw.
func draws(face *font.Face, characters []rune) bool {
	return !slices.ContainsFunc(characters, func(r rune) bool {
		glyph, has := face.NominalGlyph(r)
		if _, layered := face.GlyphDataColor(glyph); has && layered {
			outline, _ := face.GlyphDataOutline(glyph)
			return len(outline.Segments) == 0
		}
		return !has
	})
}

func inColour(face *font.Face) bool { return len(face.BitmapSizes()) > 0 }

// newFonts first looks for one face for each script, so that the look does not change within a word.
func newFonts(text string, search func([]rune, bool) []fontscan.Location) *fonts {
	f := &fonts{own: font.NewFace(builtIn()), tried: map[fontscan.Location]bool{}, byScript: map[language.Script]*font.Face{}, search: search}
	letters := map[language.Script][]rune{}
	for _, r := range text {
		if script := language.LookupScript(r); unicode.IsLetter(r) {
			letters[script] = append(letters[script], r)
		}
	}
	for _, script := range slices.Sorted(maps.Keys(letters)) {
		f.byScript[script] = f.faceFor(letters[script], nil)
	}
	return f
}

// faceFor returns nil if no font has the cluster. Spaces and punctuation stay with the face before them.
func (f *fonts) faceFor(cluster []rune, before *font.Face) *font.Face {
	characters, emoji := visible(cluster), isEmoji(cluster)
	if before != nil && !inColour(before) && !emoji && !unicode.In(cluster[0], unicode.L, unicode.N, unicode.S) && draws(before, characters) {
		return before
	} else if face := f.byScript[language.LookupScript(cluster[0])]; face != nil && !emoji && draws(face, characters) {
		return face
	} else if !emoji && draws(f.own, characters) {
		return f.own
	}
	// A symbol with no selector may come from any font, but digits and letters must not come from the emoji font.
	suits := func(face *font.Face) bool { return inColour(face) == emoji && draws(face, characters) }
	if i := slices.IndexFunc(f.loaded, suits); i >= 0 {
		return f.loaded[i]
	}
	found := f.search(characters, emoji || unicode.Is(unicode.So, cluster[0]))
	for _, place := range found[:min(len(found), mostTried)] {
		if face := f.load(place); face != nil && draws(face, characters) {
			return face
		}
	}
	for _, face := range append(f.loaded, f.own) {
		if draws(face, characters) {
			return face
		}
	}
	return nil
}

// load returns nil for a font that has been tried before, or that cannot be read.
func (f *fonts) load(place fontscan.Location) *font.Face {
	if f.tried[place] {
		return nil
	}
	f.tried[place] = true
	file, err := os.Open(place.File)
	if err != nil {
		return nil
	}
	defer file.Close()
	collection, err := opentype.NewLoaders(file)
	if err != nil || int(place.Index) >= len(collection) {
		return nil
	}
	parsed, err := font.NewFont(collection[place.Index])
	if err != nil {
		return nil
	}
	f.loaded = append(f.loaded, font.NewFace(parsed))
	return f.loaded[len(f.loaded)-1]
}

// systemSearch asks fontconfig, which knows the user's language and has an index already. Where there is
// none, as on macOS, it goes through the folders of fonts.
func systemSearch(ctx context.Context) func([]rune, bool) []fontscan.Location {
	if _, err := exec.LookPath("fc-match"); err != nil {
		return searchFolders
	}
	return func(characters []rune, emoji bool) (found []fontscan.Location) {
		ctx, cancel := context.WithTimeout(ctx, 3*time.Second)
		defer cancel()
		pattern := map[bool]string{true: "emoji", false: "sans"}[emoji] + ":charset=" + strings.Trim(fmt.Sprintf("%x", characters), "[]")
		listed, _ := exec.CommandContext(ctx, "fc-match", "--sort", "--format=%{index} %{file}\n", pattern).Output()
		for line := range strings.Lines(string(listed)) {
			number, path, _ := strings.Cut(strings.TrimSuffix(line, "\n"), " ")
			index, _ := strconv.Atoi(number)
			found = append(found, fontscan.Location{File: path, Index: uint16(index)}) // The upper bits name a variation.
		}
		return found
	}
}

func searchFolders(characters []rune, emoji bool) (found []fontscan.Location) {
	all, _ := fontscan.SystemFonts(log.New(io.Discard, "", 0), platform.CacheDir())
	rank := func(f fontscan.Footprint) (worse int) {
		for _, fault := range []bool{
			strings.Contains(f.Family, "lastresort"), strings.Contains(f.Family, "emoji") != emoji,
			f.Aspect.Style != font.StyleNormal, f.Aspect.Weight != font.WeightNormal, !strings.Contains(f.Family, "sans"),
		} {
			if worse *= 2; fault {
				worse++
			}
		}
		return worse
	}
	for _, f := range slices.SortedStableFunc(slices.Values(all), func(a, b fontscan.Footprint) int { return rank(a) - rank(b) }) {
		if !slices.ContainsFunc(characters, func(r rune) bool { return !f.Runes.Contains(r) }) {
			found = append(found, f.Location)
		}
	}
	return found
}
