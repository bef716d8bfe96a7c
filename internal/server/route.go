package server

import (
	"maps"
	"net/http"
	"reflect"
	"slices"
	"strings"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/server/dashboard"
	"github.com/virtualcam/virtualcam/internal/server/httpserver"
)

// Limits on a request's JSON, in bytes.
const (
	maxJSON      = 1 << 20
	maxAnonymous = 1 << 10
)

// tunnelPath is for the dashboard alone, and so no part of the API.
const tunnelPath = "/tunnel"

// An audience is who may use a route.
type audience int

const (
	owner      audience = iota // on the socket, or with the token
	anyone                     // on this machine
	socketOnly                 // not even with the token
)

// A route is declared once, for serving and for the OpenAPI document.
type route struct {
	id, method, path, summary string
	audience                  audience
	parameters                map[string]string // descriptions by name; in the query, unless the path has it
	takes, gives              content
	handle                    func(*server, http.ResponseWriter, *http.Request) error
}

// Content is a body: a Go type as JSON, or else a media type. The zero value is none.
type content struct {
	json  reflect.Type
	media string
}

// nothing stands for a request without a body.
type nothing struct{}

// with completes a route whose bodies are JSON.
func with[In, Out any](rt route, work func(*server, *http.Request, In) (Out, error)) route {
	rt.gives.json = reflect.TypeFor[Out]()
	if reflect.TypeFor[In]() != reflect.TypeFor[nothing]() {
		rt.takes.json = reflect.TypeFor[In]()
	}
	rt.handle = func(s *server, w http.ResponseWriter, r *http.Request) error {
		var in In
		if rt.takes.json != nil {
			limit := int64(maxJSON)
			if rt.audience == anyone {
				limit = maxAnonymous
			}
			if err := httpserver.Decode(w, r, &in, limit); err != nil {
				return err
			}
		}
		out, err := work(s, r, in)
		if err == nil {
			httpserver.Reply(w, http.StatusOK, out)
		}
		return err
	}
	return rt
}

// handler serves the routes. On the web side it adds the dashboard, and asks for the token.
func (s *server) handler(web bool) http.Handler {
	byPath := map[string]map[string]route{"/": nil}
	for _, rt := range routes() {
		if byPath[rt.path] == nil {
			byPath[rt.path] = map[string]route{}
		}
		byPath[rt.path][rt.method] = rt
	}
	mux, throttle := http.NewServeMux(), httpserver.NewThrottle()
	if web {
		mux.Handle("/", dashboard.Handler())
		mux.Handle("GET "+tunnelPath, httpserver.Tunnel(api.Root, mux))
	}
	for path, methods := range byPath {
		mux.HandleFunc(api.Root+path, func(w http.ResponseWriter, r *http.Request) {
			stranger := web && !s.guard.admits(r)
			err := throttle.Admit(w, stranger)
			switch rt, found := methods[r.Method]; {
			case err != nil:
				httpserver.FailAndClose(w, err)
				return
			case stranger && rt.audience != anyone:
				w.Header().Set("WWW-Authenticate", "Bearer")
				httpserver.FailAndClose(w, httpserver.Refuse(http.StatusUnauthorized, "this needs the token; `virtualcam open --json` prints it"))
			case methods == nil:
				err = httpserver.Refuse(http.StatusNotFound, "there is no such route; %s/openapi.json lists them", api.Root)
			case !found:
				allowed := strings.Join(slices.Sorted(maps.Keys(methods)), ", ")
				w.Header().Set("Allow", allowed)
				err = httpserver.Refuse(http.StatusMethodNotAllowed, "this route takes %s", allowed)
			case web && rt.audience == socketOnly:
				err = httpserver.Refuse(http.StatusForbidden, "this route is served only on the socket")
			default:
				err = rt.handle(s, w, r)
			}
			if err != nil {
				httpserver.Fail(w, err)
			}
		})
	}
	return mux
}
