package config

import (
	"errors"
	"net/netip"
	"regexp"
	"strings"

	"golang.org/x/net/idna"

	"github.com/virtualcam/virtualcam/internal/phone/pairing"
	"github.com/virtualcam/virtualcam/internal/sys/identity"
)

// IsPhone reports whether a source is a paired device, or the grid of them.
func IsPhone(source string) bool { return strings.HasPrefix(source, pairing.Prefix) }

// PhoneSource returns the usual spelling of a source that begins with phone:.
// It leaves open whether the device is paired, as for a camera that may be unplugged.
func PhoneSource(text string) (string, error) {
	_, name, _ := strings.Cut(text, ":")
	switch name, ok := oneLine(name); {
	case !ok, name == "", len(name) > identity.MaxEntry:
		return "", errors.New("after phone: comes a device's name or id, which `virtualcam phone` lists")
	case strings.EqualFold(pairing.Prefix+name, pairing.Grid):
		return pairing.Grid, nil
	default:
		return pairing.Prefix + name, nil
	}
}

func phoneMicrophone(text string) (string, error) {
	source, err := PhoneSource(text)
	if source == pairing.Grid {
		return "", errors.New("the grid has no sound; name one device")
	}
	return source, err
}

func codec() kind[string] {
	k := oneOf(Auto, CodecH264, CodecVP8)
	k.form.Choices = []Choice{{Auto, "Auto"}, {CodecH264, "H.264"}, {CodecVP8, "VP8"}}
	bare := k.parse
	k.parse = func(value any, from place) (string, error) {
		return bare(strings.Replace(word(value), "h.", "h", 1), from)
	}
	return k
}

func ipAddress(text string) (string, bool) {
	address, err := netip.ParseAddr(strings.Trim(text, "[]"))
	return address.Unmap().String(), err == nil && address.Zone() == "" && !address.IsMulticast()
}

var ownAddress = kind[string]{"auto, or an IP address of this computer, without a port", Form{Control: ControlText}, func(value any, _ place) (string, error) {
	switch address, ok := ipAddress(word(value)); {
	case word(value) == Auto, word(value) == "", ok && netip.MustParseAddr(address).IsUnspecified():
		return Auto, nil
	case word(value) == "localhost":
		return "127.0.0.1", nil
	case ok:
		return address, nil
	}
	return "", errNotAllowed
}}

var hostForm = regexp.MustCompile(`^([a-z0-9-]{1,63}\.)*[a-z][a-z0-9-]{0,62}$`)

var hostName = kind[string]{`a host's name or IP address, without https:// or a port, or ""`, Form{Control: ControlText}, func(value any, _ place) (string, error) {
	const longest = 253
	if _, isText := value.(string); !isText {
		return "", errNotAllowed
	} else if address, ok := ipAddress(word(value)); ok {
		return address, nil
	}
	name, err := idna.Lookup.ToASCII(strings.TrimSuffix(word(value), "."))
	if word(value) != "" && (err != nil || len(name) > longest || !hostForm.MatchString(name)) {
		return "", errNotAllowed
	}
	return name, nil
}}
