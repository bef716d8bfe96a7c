package pairing

import (
	"errors"
	"maps"
	"net/netip"
	"slices"
	"sync"
	"time"

	"golang.org/x/time/rate"
)

const (
	freeGuesses = 5
	// GuessEvery is how often an address gets one of its freeGuesses back.
	GuessEvery = 10 * time.Second
	// maxGuessers is the most addresses that are told apart. All further ones count as one.
	maxGuessers = 1024
)

// ErrTooManyGuesses means that a secret was not even checked.
var ErrTooManyGuesses = errors.New("too many wrong codes have come from this address; wait a moment, and try again")

// guesses limits the wrong secrets from each address.
type guesses struct {
	mu   sync.Mutex
	left map[netip.Addr]*guesser
}

type guesser struct {
	*rate.Limiter
	// wrong has the digests of its last guesses. To try one again is no guess: a program that still has a
	// revoked key must not lock the others at its address out.
	wrong []string
}

// try returns wrong unless a secret is right. Tries take turns, so that many at once gain nothing.
func (g *guesses) try(from netip.Addr, secret string, wrong error, right func() bool) error {
	g.mu.Lock()
	defer g.mu.Unlock()
	limiter := g.limiterFor(from)
	switch {
	case slices.Contains(limiter.wrong, digest(secret)):
		return wrong
	case limiter.Tokens() < 1:
		return ErrTooManyGuesses
	case right():
		return nil
	}
	limiter.Allow()
	limiter.wrong = append(limiter.wrong[max(len(limiter.wrong)-freeGuesses+1, 0):], digest(secret))
	return wrong
}

func (g *guesses) limiterFor(from netip.Addr) *guesser {
	if known := g.left[from]; known != nil {
		return known
	} else if g.left == nil {
		g.left = map[netip.Addr]*guesser{}
	}
	maps.DeleteFunc(g.left, func(_ netip.Addr, l *guesser) bool { return l.Tokens() >= freeGuesses })
	if len(g.left) >= maxGuessers {
		from = netip.Addr{}
	}
	if g.left[from] == nil {
		g.left[from] = &guesser{Limiter: rate.NewLimiter(rate.Every(GuessEvery), freeGuesses)}
	}
	return g.left[from]
}
