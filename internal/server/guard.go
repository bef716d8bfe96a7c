package server

import (
	"crypto/rand"
	"crypto/subtle"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/server/httpserver"
	"github.com/virtualcam/virtualcam/platform"
)

const (
	ticketLife = 2 * time.Minute
	maxTickets = 32
)

// A guard keeps web pages and other users out of the web side.
//
// The token goes in a header and never in a cookie, which a browser would also give to every other
// port of the host. It is new at each start, so one that leaked to whoever held the port meanwhile
// is worthless.
type guard struct {
	address netip.AddrPort
	token   string

	mu      sync.Mutex
	tickets []ticket
}

type ticket struct {
	secret  string
	expires time.Time
}

func newGuard(address net.Addr) *guard {
	return &guard{address: netip.MustParseAddrPort(address.String()), token: rand.Text()}
}

func (g *guard) url() string { return "http://" + g.address.String() }

func same(a, b string) bool { return subtle.ConstantTimeCompare([]byte(a), []byte(b)) == 1 }

// ownHost refuses the names by which a page could be sent here through DNS. Browsers leave port 80 out.
func (g *guard) ownHost(host string) bool {
	return slices.ContainsFunc([]string{g.address.String(), fmt.Sprint("localhost:", g.address.Port())}, func(own string) bool {
		return strings.EqualFold(host, own) || strings.EqualFold(host+":80", own)
	})
}

func (g *guard) wrap(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch foreign := httpserver.Shield(w, r, "http"); {
		case !g.ownHost(r.Host):
			httpserver.FailAndClose(w, httpserver.Refuse(http.StatusForbidden, "this host name is not allowed; use %s", g.url()))
		case foreign != nil:
			httpserver.FailAndClose(w, foreign)
		default:
			next.ServeHTTP(w, r)
		}
	})
}

func (g *guard) admits(r *http.Request) bool {
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	return strings.EqualFold(scheme, "Bearer") && same(token, g.token)
}

func (g *guard) access(now time.Time) api.Access {
	g.mu.Lock()
	defer g.mu.Unlock()
	t := ticket{rand.Text(), now.Add(ticketLife)}
	g.tickets = append(g.tickets[max(len(g.tickets)-maxTickets+1, 0):], t)
	// A browser does not send the fragment, so neither secret reaches a log or a Referer.
	return api.Access{Address: g.url(), Token: g.token, URL: g.url() + "/#token=" + g.token, OnceURL: g.url() + "/#ticket=" + t.secret}
}

// redeem gives the token for a ticket. Another user can read a ticket off the browser's command
// line, and be quicker than the browser, so it also checks whose connection it is.
func (g *guard) redeem(secret string, from netip.AddrPort, now time.Time) (api.Session, error) {
	g.mu.Lock()
	defer g.mu.Unlock()
	i := slices.IndexFunc(g.tickets, func(t ticket) bool { return same(t.secret, secret) && now.Before(t.expires) })
	if i < 0 {
		return api.Session{}, httpserver.Refuse(http.StatusUnauthorized, "this link has been used already, or has expired")
	} else if !platform.OwnConnection(from, g.address) {
		return api.Session{}, httpserver.Refuse(http.StatusForbidden, "this link is only for a browser of the user who runs Virtual Cam; `virtualcam open --print` gives one for any")
	}
	g.tickets = slices.Delete(g.tickets, i, i+1)
	return api.Session{Token: g.token}, nil
}
