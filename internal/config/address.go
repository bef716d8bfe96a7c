package config

import (
	"regexp"
	"slices"
	"strings"

	"github.com/virtualcam/virtualcam/internal/sys/netclient"
)

// Mask stands in for a secret.
const Mask = "***"

var (
	// Cameras take passwords before the host, and also as pairs in the query or the path.
	passwordBeforeHost = regexp.MustCompile(`(?s)://[^:]*:(.*)@`)
	passwordInPair     = regexp.MustCompile(`(?i)(?:pass\w*|pas|pwd?|token|key|secret|auth\w*)=([^&]+)`)
)

// Secrets returns where a text that holds a URL has its passwords, as pairs of offsets, in order.
func Secrets(text string) (spans [][2]int) {
	at := strings.Index(text, "://")
	if at < 0 {
		return nil
	}
	if found := passwordBeforeHost.FindStringSubmatchIndex(text); found != nil {
		spans, at = append(spans, [2]int(found[2:])), found[1]
	}
	for _, found := range passwordInPair.FindAllStringSubmatchIndex(text[at:], -1) {
		spans = append(spans, [2]int{at + found[2], at + found[3]})
	}
	return spans
}

// Masked returns a URL with stars for its passwords.
func Masked(text string) string {
	for _, span := range slices.Backward(Secrets(text)) {
		text = text[:span[0]] + Mask + text[span[1]:]
	}
	return text
}

// Redact takes the account and the query, which may hold a token, out of a URL.
func Redact(text string) string {
	if !IsURL(text) {
		return text
	}
	u, err := netclient.ParseURL(Masked(text))
	// Where the two differ, it is not clear what is host and what password.
	if plain, _ := netclient.ParseURL(text); err != nil || plain != nil && plain.Host != u.Host {
		return urlScheme.FindString(text) + "…"
	}
	u.User, u.RawQuery, u.Fragment = nil, "", ""
	return u.String()
}
