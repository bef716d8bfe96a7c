// Package netclient has what the clients of network cameras and lights share: their URLs, accounts and certificates.
package netclient

import (
	"errors"
	"net/url"
	"strings"
)

// ErrURL quotes no part of a URL, since that may hold a password.
var ErrURL = errors.New("it is not a valid URL")

// ParseURL takes a user name and a password as they were typed, whatever their characters. Where each % in one
// begins a valid escape, the escapes are decoded. A text that is a URL by the standard is read by the standard.
func ParseURL(text string) (*url.URL, error) {
	scheme, rest, found := strings.Cut(strings.TrimSpace(text), "://")
	if !found || strings.ContainsAny(scheme, ":/?#") {
		return nil, ErrURL
	}
	hostEnd := strings.IndexAny(rest+"/", "/?")
	usual, last := strings.LastIndex(rest[:hostEnd], "@"), strings.LastIndex(rest, "@")
	u, err := parseAround(scheme, rest, usual)
	// A / or ? in the password leaves no valid host and port before it.
	if (err != nil || strings.HasSuffix(u.Host, ":")) && last > usual && strings.Contains(rest[:hostEnd], ":") {
		return parseAround(scheme, rest, last)
	}
	return u, err
}

// parseAround takes what is before an index, which may be -1, for the account.
func parseAround(scheme, rest string, at int) (*url.URL, error) {
	u, err := url.Parse(scheme + "://" + strings.ReplaceAll(rest[at+1:], " ", "%20"))
	if err != nil || u.Hostname() == "" || u.User != nil {
		return nil, ErrURL
	} else if at < 0 {
		return u, nil
	}
	if name, password, has := strings.Cut(rest[:at], ":"); has {
		u.User = url.UserPassword(unescaped(name), unescaped(password))
	} else {
		u.User = url.User(unescaped(name))
	}
	return u, nil
}

func unescaped(text string) string {
	if plain, err := url.PathUnescape(text); err == nil {
		return plain
	}
	return text
}
