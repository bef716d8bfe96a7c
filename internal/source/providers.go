// Package source knows the kinds of source that camera.source can name. Each kind has one Provider, in a file of
// its own, and nothing else works out the kind from the setting's text.
package source

import (
	"cmp"
	"context"
	"strings"

	"github.com/virtualcam/virtualcam/capture"
	"github.com/virtualcam/virtualcam/internal/config"
)

// providers has every kind. The first that claims a text gets it, and a text that none claims is a camera's name.
var providers = []*Provider{
	&cameraProvider,
	&demoProvider,
	&screenProvider,
	&phoneProvider,
	&networkProvider,
	&fileProvider,
}

// A Provider is one kind of source. It needs Open, and a Keyword or Claims. The rest is optional.
type Provider struct {
	// Keyword is the value of camera.source that selects this kind, in lower case.
	Keyword string
	// Claims reports whether another value is of this kind.
	Claims func(text string) bool
	// Normalize checks a claimed value as the user typed it, and returns its usual spelling.
	Normalize func(text string) (string, error)
	// Name returns what people are told that the source is. Without it, they are told the value.
	Name func(text string) string

	// Describe says what the source shows. Without it, the source shows a room, and so gets the background effect.
	Describe func(r *Registry, text string, settings config.Settings) Description
	// Open opens the source. It is called only while something watches, and again after each failure.
	Open func(ctx context.Context, s *Session, options capture.Options) (capture.Source, error)
	// Explain picks the card for an error, and says when to try again. Without it, the card is a camera's.
	Explain func(s *Session, err error) Failure
	// Slow is what the user is told when the source gives too few frames. Without it, the advice is for a camera.
	Slow Advice

	// CheckIdle runs between calls, and reports what the next call would run into. Without it, nothing is reported.
	CheckIdle func(r *Registry, idle Idle)
	// OnChange is told of the settings that a client has just saved, whichever kind is in use.
	OnChange func(r *Registry, values map[string]any)
}

// Advice names what is slow, and says what may help.
type Advice struct{ Subject, Remedy string }

func providerOf(text string) *Provider {
	for _, p := range providers {
		if p.Keyword != "" && p.Keyword == text || p.Claims != nil && p.Claims(text) {
			return p
		}
	}
	return &cameraProvider
}

// Keywords returns the values of camera.source that name no device, address or file.
func Keywords() (words []string) {
	for _, p := range providers {
		if p.Keyword != "" {
			words = append(words, p.Keyword)
		}
	}
	return words
}

// Normalize checks a value as the user typed it, and returns its usual spelling. It returns "" for a path or a
// camera's name, which package config tells apart, since a path is relative to the settings file.
func Normalize(text string) (string, error) {
	lower := strings.ToLower(text)
	for _, p := range providers {
		if p.Keyword != "" && p.Keyword == strings.TrimSpace(lower) {
			return p.Keyword, nil
		} else if p.Normalize != nil && p.Claims(lower) {
			return p.Normalize(text)
		}
	}
	return "", nil
}

// Name returns what people are told that a source is. It holds no password.
func Name(text string) string { return providerOf(text).name(text) }

func (p *Provider) name(text string) string {
	if p.Name == nil {
		return text
	}
	return p.Name(text)
}

// AdviceFor returns what to tell the user when a source gives too few frames.
func AdviceFor(text string) Advice { return cmp.Or(providerOf(text).Slow, cameraProvider.Slow) }
