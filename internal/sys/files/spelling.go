package files

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// A file's name may be any bytes, but JSON and TOML hold only UTF-8. Such a name, which is most often Latin-1 from
// an old disk or archive, has a spelling in UTF-8 that leads back to it.

// Readable takes the bytes of a text that are not UTF-8 for Windows-1252, which is Latin-1 with more letters.
func Readable(text string) string {
	return respell(text, func(b byte) string { return string(charmap.Windows1252.DecodeByte(b)) })
}

func escaped(text string) string {
	return respell(text, func(b byte) string { return fmt.Sprintf("%%%02X", b) })
}

func respell(text string, stray func(byte) string) string {
	var spelt strings.Builder
	for text != "" {
		r, size := utf8.DecodeRuneInString(text)
		if r == utf8.RuneError && size == 1 {
			spelt.WriteString(stray(text[0]))
		} else {
			spelt.WriteString(text[:size])
		}
		text = text[size:]
	}
	return spelt.String()
}

// Spell returns a path in UTF-8 that Locate leads back to the same file. It is the readable form, unless another
// file has that; then it has %XX for each stray byte. A path that leads to no file is returned as it is.
func Spell(path string) string {
	if !utf8.ValidString(path) {
		for _, spelt := range []string{Readable(path), escaped(path)} {
			if Locate(spelt) == path {
				return spelt
			}
		}
	}
	return path
}

// Locate returns the file that Spell has written a path for. It returns any other path as it is.
func Locate(spelt string) string {
	if !strings.ContainsFunc(spelt, func(r rune) bool { return r >= utf8.RuneSelf || r == '%' }) {
		return spelt
	} else if _, err := os.Lstat(spelt); err == nil {
		return spelt
	}
	folder, name := filepath.Split(spelt)
	if len(folder) > 1 {
		folder = Locate(folder[:len(folder)-1]) + "/"
	}
	if _, err := os.Lstat(folder + name); err == nil {
		return folder + name
	}
	entries, _ := os.ReadDir(filepath.Clean(folder))
	for _, entry := range entries {
		if own := entry.Name(); !utf8.ValidString(own) && (Readable(own) == name || escaped(own) == name) {
			return folder + own
		}
	}
	return spelt
}
