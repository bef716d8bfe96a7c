package httpserver

import (
	"net/http"

	"golang.org/x/time/rate"
)

// No client of ours comes near these. They keep a script that has run away from taking the call's processor.
const (
	requestsASecond = 500
	requestsAtOnce  = 1000
)

// A Throttle limits the rate of requests. Strangers are counted apart, and so cannot use up the share
// of known clients. It is safe for concurrent use.
type Throttle struct{ known, strangers *rate.Limiter }

// NewThrottle returns one with room for a burst.
func NewThrottle() Throttle {
	return Throttle{rate.NewLimiter(requestsASecond, requestsAtOnce), rate.NewLimiter(requestsASecond, requestsAtOnce)}
}

// Admit counts a request, or returns its refusal.
func (t Throttle) Admit(w http.ResponseWriter, stranger bool) error {
	limiter := t.known
	if stranger {
		limiter = t.strangers
	}
	if limiter.Allow() {
		return nil
	}
	w.Header().Set("Retry-After", "1")
	return Refuse(http.StatusTooManyRequests, "this is over the limit of %d requests a second", requestsASecond)
}
