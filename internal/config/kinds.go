package config

import (
	"errors"
	"fmt"
	"image/color"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"golang.org/x/image/colornames"
	"golang.org/x/text/unicode/norm"

	"github.com/virtualcam/virtualcam/internal/media/scenes"
	"github.com/virtualcam/virtualcam/internal/source/screen/area"
	"github.com/virtualcam/virtualcam/internal/sys/identity"
	"github.com/virtualcam/virtualcam/internal/sys/netclient"
	"github.com/virtualcam/virtualcam/internal/sys/spelling"
	"github.com/virtualcam/virtualcam/internal/video/card"
)

// A kind reads one type of value. Each also takes its value as text, in any letter case,
// which is how --set gives it.
type kind[T any] struct {
	allowed string
	form    Form
	parse   func(value any, from place) (T, error)
}

// errNotAllowed leaves the explanation to the kind's list of what is allowed.
var errNotAllowed = errors.New("not allowed")

// A misspelling is a value that is not allowed, with the allowed one that is nearest.
type misspelling struct{ nearest string }

func (m misspelling) Error() string { return fmt.Sprintf("did you mean %q?", m.nearest) }

func refuse(value any, candidates []string) error {
	if near := spelling.Nearest(word(value), candidates); near != "" {
		return misspelling{near}
	}
	return errNotAllowed
}

// show writes a value as TOML would.
func show(value any) string {
	const longest = 200
	switch v := value.(type) {
	case string:
		v = Redact(v)
		if len(v) > longest {
			v = strings.ToValidUTF8(v[:longest], "") + "…"
		}
		return strconv.Quote(v)
	case []any:
		return "a list"
	case map[string]any:
		return "a table"
	default:
		return fmt.Sprint(v)
	}
}

func word(value any) string { return strings.ToLower(strings.TrimSpace(fmt.Sprint(value))) }

func number(value any, least, most float64) (float64, error) {
	n, err := strconv.ParseFloat(word(value), 64)
	if err != nil || !(n >= least && n <= most) {
		return 0, errNotAllowed
	}
	return n, nil
}

var boolean = kind[bool]{"true or false", Form{Control: ControlSwitch}, func(value any, _ place) (bool, error) {
	switch word(value) {
	case "true", "yes", "on", "1":
		return true, nil
	case "false", "no", "off", "0":
		return false, nil
	}
	return false, refuse(value, []string{"true", "false"})
}}

func multiples(allowed string, step, least, most int) kind[int] {
	return kind[int]{allowed, Form{Control: ControlNumber, Range: &Range{float64(least), float64(most), float64(step)}}, func(value any, _ place) (int, error) {
		n, err := number(value, float64(least), float64(most))
		if err != nil || math.Mod(n, float64(step)) != 0 {
			return 0, errNotAllowed
		}
		return int(n), nil
	}}
}

func quarterTurns() kind[int] {
	k := multiples("0, 90, 180 or 270", 90, 0, 270)
	k.form = Form{Control: ControlChoice, Choices: []Choice{{0.0, "0°"}, {90.0, "90°"}, {180.0, "180°"}, {270.0, "270°"}}}
	return k
}

func whole(least, most int) kind[int] {
	return multiples(fmt.Sprintf("a whole number from %d to %d", least, most), 1, least, most)
}

func side(least int) kind[int] {
	const most = 4096
	return multiples(fmt.Sprintf("an even number from %d to %d", least, most), 2, least, most)
}

func share(least, most float64) kind[float64] {
	allowed := fmt.Sprintf("a number from %g to %g", least, most)
	return kind[float64]{allowed, Form{Control: ControlSlider, Range: &Range{least, most, 0.05}, Unit: "%"}, func(value any, _ place) (float64, error) {
		if percent, isPercent := strings.CutSuffix(word(value), "%"); isPercent {
			n, err := number(percent, 100*least, 100*most)
			return n / 100, err
		}
		return number(value, least, most)
	}}
}

func seconds(least, most float64) kind[float64] {
	allowed := fmt.Sprintf("seconds, from %g to %g", least, most)
	return kind[float64]{allowed, Form{Control: ControlNumber, Range: &Range{least, most, 0.1}, Unit: "seconds"}, func(value any, _ place) (float64, error) {
		if span, err := time.ParseDuration(strings.ReplaceAll(word(value), " ", "")); err == nil {
			value = span.Seconds()
		}
		return number(value, least, most)
	}}
}

// inUnit lets a number be written with its unit.
func inUnit[T any](unit string, k kind[T]) kind[T] {
	bare := k.parse
	k.parse = func(value any, from place) (T, error) { return bare(strings.TrimSuffix(word(value), unit), from) }
	return k
}

func decibels(most float64) kind[float64] {
	allowed := fmt.Sprintf("decibels, from %g to %g", -most, most)
	return inUnit("db", kind[float64]{allowed, Form{Control: ControlNumber, Range: &Range{-most, most, 0.5}, Unit: "dB"}, func(value any, _ place) (float64, error) {
		return number(value, -most, most)
	}})
}

func milliseconds(most time.Duration) kind[int] {
	return inUnit("ms", whole(0, int(most.Milliseconds())))
}

// asList lets one value stand for a list of it.
func asList(value any) []any {
	if list, isList := value.([]any); isList {
		return list
	}
	return []any{value}
}

// oneLine returns a text without the space around it, and with accents composed, as devices and apps have them.
func oneLine(value any) (string, bool) {
	text, isText := value.(string)
	text = strings.TrimSpace(text)
	return norm.NFC.String(text), isText && utf8.ValidString(text) && !strings.ContainsFunc(text, unicode.IsControl)
}

var patternList = kind[[]string]{"a list of names, in which * and ? are wildcards", Form{Control: ControlList}, func(value any, _ place) (all []string, err error) {
	for _, item := range asList(value) {
		text, ok := oneLine(item)
		switch {
		case !ok:
			return nil, errNotAllowed
		case text == "", slices.Contains(all, text):
		case len(text) > identity.MaxEntry, len(all) == identity.MaxEntries:
			return nil, fmt.Errorf("the limit is %d names, of %d bytes each", identity.MaxEntries, identity.MaxEntry)
		default:
			all = append(all, text)
		}
	}
	return all, nil
}}

func either(words []string) string {
	return strings.Join(words[:len(words)-1], ", ") + " or " + words[len(words)-1]
}

func oneOf(words ...string) kind[string] {
	return kind[string]{either(words), Form{Control: ControlChoice, Choices: choices(words, words)}, func(value any, _ place) (string, error) {
		if slices.Contains(words, word(value)) {
			return word(value), nil
		}
		return "", refuse(value, words)
	}}
}

var (
	strengthNames  = []string{"weak", "moderate", "strong", "stronger", "strongest"}
	strengthValues = []float64{0.1, 0.3, 0.5, 0.75, 1}
)

var strengthForm = Form{Control: ControlSlider, Range: &Range{0, 1, 0.05}, Choices: choices(strengthValues, strengthNames), Unit: "%"}

var strength = kind[float64]{"a number from 0 to 1, or " + either(strengthNames), strengthForm, func(value any, _ place) (float64, error) {
	if i := slices.Index(strengthNames, word(value)); i >= 0 {
		return strengthValues[i], nil
	}
	if n, err := number(value, 0, 1); err == nil {
		return n, nil
	}
	return 0, refuse(value, strengthNames)
}}

var colour = kind[color.RGBA]{`"#rrggbb", "#rgb" or a CSS colour name`, Form{Control: ControlColor}, func(value any, _ place) (color.RGBA, error) {
	if _, isText := value.(string); !isText {
		return color.RGBA{}, errNotAllowed
	}
	if named, ok := colornames.Map[word(value)]; ok {
		return named, nil
	}
	digits := strings.TrimPrefix(word(value), "#")
	if len(digits) == 3 {
		digits = string([]byte{digits[0], digits[0], digits[1], digits[1], digits[2], digits[2]})
	}
	if n, err := strconv.ParseUint(digits, 16, 24); err == nil && len(digits) == 6 {
		return color.RGBA{byte(n >> 16), byte(n >> 8), byte(n), 0xff}, nil
	}
	return color.RGBA{}, refuse(value, colornames.Names)
}}

var mediaName = regexp.MustCompile(`(?i)\.(mp4|m4v|mov|mkv|webm|avi|ogv|h264|y4m|m?jpe?g|a?png|webp|gif|hei[cf]|avif|jxl|svgz?|bmp|tiff?)$`)

var source = kind[string]{"auto, demo, screen, phone:NAME, phone:grid, a camera's name, ID, path or URL, or a media file", Form{Control: ControlCamera}, func(value any, from place) (string, error) {
	text, _ := value.(string)
	if word(text) == "" {
		return "", errNotAllowed
	}
	if from.checks != nil {
		if usual, err := from.checks.Source(text); err != nil || usual != "" {
			return usual, err
		}
	}
	// A camera's name can hold dots and slashes too.
	if path, err := from.resolve(text); err != nil || exists(path) || explicitPath.MatchString(text) || mediaName.MatchString(text) {
		return path, err
	}
	return strings.TrimSpace(text), nil
}}

var optionalFingerprint = kind[string]{fingerprint.allowed + `, or ""`, Form{Control: ControlText}, func(value any, from place) (string, error) {
	if word(value) == "" {
		return "", nil
	}
	return fingerprint.parse(value, from)
}}

var cardText = kind[string]{fmt.Sprintf("a line of 1 to %d characters", card.LongestMessage), Form{Control: ControlText}, func(value any, _ place) (string, error) {
	text, ok := oneLine(value)
	if !ok || text == "" || utf8.RuneCountInString(text) > card.LongestMessage {
		return "", errNotAllowed
	}
	return text, nil
}}

var tagLine = kind[string]{fmt.Sprintf(`a line of up to %d characters, or ""`, longestTagLine), Form{Control: ControlText}, func(value any, _ place) (string, error) {
	text, ok := oneLine(value)
	if !ok || utf8.RuneCountInString(text) > longestTagLine {
		return "", errNotAllowed
	}
	return text, nil
}}

var screenArea = kind[area.Area]{area.Forms, Form{Control: ControlArea}, func(value any, _ place) (area.Area, error) {
	switch value.(type) {
	case int64, float64:
		value = fmt.Sprint(value)
	}
	text, ok := oneLine(value)
	if !ok || len(text) > identity.MaxEntry {
		return area.Area{}, errNotAllowed
	}
	return area.Parse(text)
}}

var microphone = kind[string]{"auto, phone:NAME, or a microphone's name, id or USB id", Form{Control: ControlMicrophone}, func(value any, _ place) (string, error) {
	switch text, ok := oneLine(value); {
	case !ok, len(text) > identity.MaxEntry:
		return "", errNotAllowed
	case text == "", word(text) == Auto, word(text) == "default":
		return Auto, nil
	case IsPhone(word(text)):
		return phoneMicrophone(text)
	default:
		return text, nil
	}
}}

var target = kind[string]{`auto, a loopback device's name or path, a .y4m file, or "-" for standard output`, Form{Control: ControlText}, func(value any, from place) (string, error) {
	text, _ := value.(string)
	switch lower := word(text); {
	case lower == Auto, lower == "-":
		return lower, nil
	case lower == "", IsURL(text), mediaName.MatchString(text) && !IsY4M(text):
		return "", errNotAllowed
	case explicitPath.MatchString(text), IsY4M(text):
		return from.resolve(text)
	}
	return strings.TrimSpace(text), nil
}}

// IsY4M reports whether an output is a Y4M stream rather than a device.
func IsY4M(device string) bool {
	return device == "-" || strings.EqualFold(filepath.Ext(device), ".y4m")
}

var optionalPath = kind[string]{`a path, or ""`, Form{Control: ControlText}, func(value any, from place) (string, error) {
	text, isText := value.(string)
	if !isText || IsURL(text) {
		return "", errNotAllowed
	} else if strings.TrimSpace(text) == "" {
		return "", nil
	}
	return from.resolve(text)
}}

var optionalPicture = kind[string]{`a picture's path, or ""`, Form{Control: ControlPicture}, optionalPath.parse}

var fileList = kind[[]string]{"a path, an http or https URL, builtin:NAME, or a list of them", Form{Control: ControlFiles}, func(value any, from place) (all []string, err error) {
	for _, item := range asList(value) {
		text, isText := item.(string)
		switch {
		case !isText:
			return nil, errNotAllowed
		case strings.TrimSpace(text) == "":
			continue
		case scenes.Is(text):
			scene, err := scenes.Find(strings.TrimSpace(text))
			if err != nil {
				return nil, err
			}
			text = scene.File()
		case IsURL(text):
			text = strings.TrimSpace(text)
			if u, err := netclient.ParseURL(text); err != nil || u.Scheme != "http" && u.Scheme != "https" {
				return nil, errNotAllowed
			}
		default:
			if text, err = from.resolve(text); err != nil {
				return nil, err
			}
		}
		all = append(all, text)
	}
	return all, nil
}}
