package hooks

import (
	"cmp"
	"encoding/base64"
	"errors"
	"fmt"
	"html"
	"net/url"
	"os"
	"slices"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/virtualcam/virtualcam/internal/sys/netclient"
)

const (
	maxSecret = 16 << 10
	// keyLength is the shortest part of a URL that is taken for a key, though it is written out.
	keyLength = 12
	// dummySecret takes a secret's place where the real one is not wanted.
	dummySecret = "secret.invalid"
	hidden      = "•••"
)

// secrets reads the secrets of one attempt, and takes them out of whatever comes back. Each is read
// anew, so a token can be replaced while the daemon runs.
type secrets struct {
	useDummies bool
	values     []string
}

func (s *secrets) read(p part) (value string, err error) {
	switch {
	case s.useDummies:
		return dummySecret, nil
	case p.placeholder == fromFile:
		value, err = readSecret(p.text)
	default:
		value = strings.TrimSpace(os.Getenv(p.text))
		if value == "" {
			err = fmt.Errorf("the variable %s is not set, or is empty", p.text)
		}
	}
	s.note(value)
	return value, err
}

func readSecret(path string) (string, error) {
	// To open a pipe could take for ever.
	if info, err := os.Stat(path); err == nil && (!info.Mode().IsRegular() || info.Size() > maxSecret) {
		return "", fmt.Errorf("the secret %s is not a file of up to %d KiB", path, maxSecret>>10)
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return "", fmt.Errorf("the secret %s cannot be read: %w", path, errors.Unwrap(err))
	}
	text, _, _ := transform.String(unicode.BOMOverride(transform.Nop), string(data))
	text = strings.TrimSpace(text)
	if text == "" {
		return "", fmt.Errorf("the secret %s is empty", path)
	}
	return text, nil
}

// Missing returns an error for each secret or certificate of a hook that cannot be read now.
func (h Hook) Missing() (errs []error) {
	var trust netclient.Trust
	switch to := h.To.(type) {
	case Webhook:
		trust = to.Trust
	case Broker:
		trust = to.Trust
	}
	if _, err := trust.Config(); err != nil {
		errs = append(errs, err)
	}
	for _, p := range slices.Concat(h.To.Templates()...) {
		if !p.secret() {
			continue
		} else if _, err := new(secrets).read(p); err != nil {
			errs = append(errs, err)
		}
	}
	return errs
}

func (s *secrets) note(values ...string) {
	for _, value := range values {
		if value != "" {
			s.values = append(s.values, value, percentEncoded(value), url.QueryEscape(value), url.PathEscape(value), jsonText(value),
				html.EscapeString(value), strings.ReplaceAll(value, "/", `\/`))
		}
	}
}

// noteURL notes what may be a key in a URL, since many services put theirs there.
func (s *secrets) noteURL(u *url.URL) {
	if password, has := u.User.Password(); has {
		s.note(password, base64.StdEncoding.EncodeToString([]byte(u.User.Username()+":"+password)))
	}
	for piece := range strings.FieldsFuncSeq(u.EscapedPath()+"?"+u.RawQuery, func(r rune) bool { return strings.ContainsRune("/?&=", r) }) {
		if plain, _ := url.QueryUnescape(piece); len(piece) >= keyLength {
			s.note(piece, plain)
		}
	}
}

func (s *secrets) scrub(text string) string {
	slices.SortFunc(s.values, func(a, b string) int { return cmp.Compare(len(b), len(a)) })
	var pairs []string
	for _, value := range s.values {
		pairs = append(pairs, value, hidden)
	}
	return strings.NewReplacer(pairs...).Replace(text)
}

// fillURL returns a URL of one of some schemes, of which the first is taken if a secret is only pretended.
func (t Template) fillURL(m message, used *secrets, schemes ...string) (*url.URL, error) {
	if used.useDummies && len(t) > 0 && t[0].secret() {
		t = append(Template{{text: schemes[0] + "://"}}, t...)
	}
	text, err := t.fill(m, used, inURL)
	if err != nil {
		return nil, err
	}
	// A secret may be the port.
	u, err := netclient.ParseURL(strings.ReplaceAll(text, ":"+dummySecret, ":1"))
	if err != nil || !slices.Contains(schemes, u.Scheme) {
		return nil, fmt.Errorf("it is not a URL that begins with %s://", strings.Join(schemes, ":// or "))
	}
	used.noteURL(u)
	if len(t) > 0 && t[0].secret() {
		used.note(u.Hostname())
	}
	return u, nil
}

// host returns where a URL leads, without its secrets.
func (t Template) host(schemes ...string) string {
	u, err := t.fillURL(State{}.message(Idle), &secrets{useDummies: true}, schemes...)
	if err != nil || strings.Contains(u.Host, dummySecret) {
		return hidden
	}
	return u.Scheme + "://" + u.Host
}
