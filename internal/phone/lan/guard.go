package lan

import (
	"errors"
	"fmt"
	"net/http"
	"net/netip"
	"slices"
	"strings"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/phone/pairing"
	"github.com/virtualcam/virtualcam/internal/phone/relay"
	"github.com/virtualcam/virtualcam/internal/server/dashboard"
	"github.com/virtualcam/virtualcam/internal/server/httpserver"
)

const (
	streamPath = "/stream.mjpeg"
	// The key is in a cookie, since Safari clears what a script has stored after a week without a visit.
	cookieName = "__Host-virtualcam"
	// cookieLife, in seconds, is the most that Chromium takes. Each visit renews it.
	cookieLife = 400 * 24 * 60 * 60
)

// A route is served to the devices of some roles, or with none to anybody.
type route struct {
	pattern string
	roles   []pairing.Role
	handle  func(*Service, http.ResponseWriter, *http.Request, pairing.Device) error
}

func (s *Service) handler() http.Handler {
	mux, throttle := http.NewServeMux(), httpserver.NewThrottle()
	mux.Handle("GET /", dashboard.PhoneHandler())
	for _, rt := range routes {
		mux.HandleFunc(rt.pattern, func(w http.ResponseWriter, r *http.Request) {
			if device, err := s.admit(w, r, rt.roles); err != nil {
				httpserver.FailAndClose(w, s.refuse(w, err))
			} else if err := throttle.Admit(w, rt.roles == nil); err != nil {
				httpserver.FailAndClose(w, err)
			} else if err := rt.handle(s, w, r, device); err != nil {
				httpserver.FailAndClose(w, s.refuse(w, err))
			}
		})
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		// A page that has the stream's key may show the stream. One that has only the user's cookie may not.
		if err := httpserver.Shield(w, r, "https"); r.URL.Path == streamPath && givenKey(r) != "" {
			w.Header().Set("Cross-Origin-Resource-Policy", "cross-origin")
		} else if err != nil {
			httpserver.FailAndClose(w, err)
			return
		}
		if _, pattern := mux.Handler(r); r.ContentLength != 0 && (pattern == "" || strings.HasPrefix(pattern, "GET ")) {
			httpserver.FailAndClose(w, httpserver.Refuse(http.StatusNotFound, "there is no such route"))
			return
		}
		mux.ServeHTTP(w, r)
	})
}

func sender(r *http.Request) netip.Addr {
	from, _ := netip.ParseAddrPort(r.RemoteAddr)
	return from.Addr().Unmap()
}

// givenKey returns a key that a program has given, in whichever way it can.
func givenKey(r *http.Request) string {
	if token, isBearer := strings.CutPrefix(r.Header.Get("Authorization"), "Bearer "); isBearer {
		return token
	} else if _, password, isBasic := r.BasicAuth(); isBasic && password != "" {
		return password
	} else if r.URL.Path == streamPath {
		return r.URL.Query().Get("key")
	}
	return ""
}

func cookieKey(r *http.Request) string {
	if cookie, err := r.Cookie(cookieName); err == nil {
		return cookie.Value
	}
	return ""
}

func remember(w http.ResponseWriter, key string) {
	http.SetCookie(w, &http.Cookie{Name: cookieName, Value: key, Path: "/", MaxAge: cookieLife, Secure: true, HttpOnly: true, SameSite: http.SameSiteStrictMode})
}

func (s *Service) admit(w http.ResponseWriter, r *http.Request, roles []pairing.Role) (d pairing.Device, err error) {
	key := givenKey(r)
	if roles == nil {
		return d, nil
	} else if key == "" {
		key = cookieKey(r)
	}
	if d, err = s.hub.Registry.Admit(sender(r), key); err == nil && !slices.Contains(roles, d.Role) {
		err = httpserver.Refuse(http.StatusForbidden, "this device is paired as a %s, and may not do that", d.Role)
	} else if errors.Is(err, pairing.ErrUnpaired) && r.URL.Path == streamPath {
		w.Header().Set("WWW-Authenticate", `Basic realm="Virtual Cam"`)
	}
	return d, err
}

// refuse keeps this computer's own errors, which may have its paths, from the network.
func (s *Service) refuse(w http.ResponseWriter, err error) error {
	refusal := Refusal(err)
	if errors.Is(err, pairing.ErrTooManyGuesses) {
		w.Header().Set("Retry-After", fmt.Sprint(pairing.GuessEvery.Seconds()))
	} else if refusal.Code == http.StatusInternalServerError {
		s.log.Warn(refusal.Message)
		refusal.Message = "something went wrong on the computer; Virtual Cam's log says why"
	}
	return refusal
}

// Refusal gives an error of pairing or of the hub its status.
func Refusal(err error) *api.Error {
	if refusal, is := errors.AsType[*api.Error](err); is {
		return refusal
	} else if errors.As(err, new(pairing.RequestError)) {
		return &api.Error{Code: http.StatusBadRequest, Message: err.Error()}
	}
	for cause, code := range map[error]int{
		pairing.ErrUnpaired: http.StatusUnauthorized, pairing.ErrUninvited: http.StatusForbidden, pairing.ErrUnknown: http.StatusNotFound,
		pairing.ErrTooManyGuesses: http.StatusTooManyRequests, relay.ErrTooManyConnections: http.StatusTooManyRequests,
		relay.ErrOff: http.StatusConflict, relay.ErrGone: http.StatusConflict,
	} {
		if errors.Is(err, cause) {
			return &api.Error{Code: code, Message: err.Error()}
		}
	}
	return &api.Error{Code: http.StatusInternalServerError, Message: err.Error()}
}
