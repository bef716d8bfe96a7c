// Package chord reads and writes key combinations, such as Ctrl+Alt+M.
package chord

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Modifiers is a set of the keys that are held down with another.
type Modifiers uint8

// The modifiers.
const (
	Ctrl Modifiers = 1 << iota
	Alt
	Shift
	Super
)

// A modifier has its name for people, its name in the XDG shortcuts specification, and its other spellings.
type modifier struct {
	bit                    Modifiers
	name, trigger, aliases string
}

var modifiers = []modifier{
	{Ctrl, "Ctrl", "CTRL", "ctrl control"},
	{Alt, "Alt", "ALT", "alt option"},
	{Shift, "Shift", "SHIFT", "shift"},
	{Super, "Super", "LOGO", "super meta logo win windows cmd command"},
}

// A Key is the key of a chord that is not a modifier.
type Key struct {
	Name string
	// Keysym is its number in X11, and symbol its name there.
	Keysym uint32
	symbol string
	// spare means that typing does not need the key, so it may be a hot key by itself.
	spare bool
}

var namedKeys = []Key{
	{"Space", 0x20, "space", false},
	{"Insert", 0xff63, "Insert", false},
	{"Home", 0xff50, "Home", false},
	{"End", 0xff57, "End", false},
	{"PageUp", 0xff55, "Prior", false},
	{"PageDown", 0xff56, "Next", false},
	{"Left", 0xff51, "Left", false},
	{"Up", 0xff52, "Up", false},
	{"Right", 0xff53, "Right", false},
	{"Down", 0xff54, "Down", false},
	{"Pause", 0xff13, "Pause", true},
	{"ScrollLock", 0xff14, "Scroll_Lock", true},
	{"MicMute", 0x1008ffb2, "XF86AudioMicMute", true},
}

// A Chord is a key with its modifiers. The zero value is no chord.
type Chord struct {
	Modifiers Modifiers
	Key       Key
}

func findKey(name string) (Key, bool) {
	const keysymF1, functionKeys = 0xffbe, 24
	if len(name) == 1 && (name[0] >= 'a' && name[0] <= 'z' || name[0] >= '0' && name[0] <= '9') {
		return Key{strings.ToUpper(name), uint32(name[0]), name, false}, true
	}
	for n := 1; n <= functionKeys; n++ {
		if number := strconv.Itoa(n); name == "f"+number {
			return Key{"F" + number, keysymF1 + uint32(n) - 1, "F" + number, true}, true
		}
	}
	for _, key := range namedKeys {
		if strings.EqualFold(key.Name, name) || strings.EqualFold(key.symbol, name) {
			return key, true
		}
	}
	return Key{}, false
}

func findModifier(name string) Modifiers {
	for _, m := range modifiers {
		if slices.Contains(strings.Fields(m.aliases), name) {
			return m.bit
		}
	}
	return 0
}

// Parse reads a chord in any letter case, with + or - between its parts. It returns the zero value for "".
func Parse(text string) (c Chord, err error) {
	text = strings.ToLower(strings.Join(strings.Fields(text), ""))
	if text == "" {
		return Chord{}, nil
	}
	parts := strings.Split(strings.ReplaceAll(text, "-", "+"), "+")
	last := parts[len(parts)-1]
	for _, name := range parts[:len(parts)-1] {
		bit := findModifier(name)
		if bit == 0 {
			return Chord{}, errors.New("a hot key is one key, after any of Ctrl, Alt, Shift and Super, as in Ctrl+Alt+M")
		}
		c.Modifiers |= bit
	}
	var known bool
	if c.Key, known = findKey(last); !known {
		names := []string{"a letter", "a digit", "F1 to F24"}
		for _, key := range namedKeys {
			names = append(names, key.Name)
		}
		return Chord{}, fmt.Errorf("a hot key ends with one of these keys: %s", strings.Join(names, ", "))
	}
	if !c.Key.spare && c.Modifiers&^Shift == 0 {
		return Chord{}, errors.New("add Ctrl, Alt or Super, or you could no longer use this key for typing")
	}
	return c, nil
}

// String writes the chord for people and for the settings file.
func (c Chord) String() string {
	return c.Modifiers.prefix(func(m modifier) string { return m.name }) + c.Key.Name
}

// Trigger writes the chord as the XDG shortcuts specification does.
func (c Chord) Trigger() string {
	return c.Modifiers.prefix(func(m modifier) string { return m.trigger }) + c.Key.symbol
}

// prefix writes each modifier of the set, with a + after it.
func (set Modifiers) prefix(spell func(modifier) string) string {
	var text strings.Builder
	for _, m := range modifiers {
		if set&m.bit != 0 {
			text.WriteString(spell(m) + "+")
		}
	}
	return text.String()
}
