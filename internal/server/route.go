package server

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/dashboard"
)

// Limits on a request's JSON, in bytes.
const (
	maxJSON      = 1 << 20
	maxAnonymous = 1 << 10
)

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
	if rt.gives.json = reflect.TypeFor[Out](); reflect.TypeFor[In]() != reflect.TypeFor[nothing]() {
		rt.takes.json = reflect.TypeFor[In]()
	}
	rt.handle = func(s *server, w http.ResponseWriter, r *http.Request) error {
		var in In
		if rt.takes.json != nil {
			if err := decode(w, r, &in, rt.audience); err != nil {
				return err
			}
		}
		out, err := work(s, r, in)
		if err == nil {
			reply(w, http.StatusOK, out)
		}
		return err
	}
	return rt
}

func decode(w http.ResponseWriter, r *http.Request, into any, from audience) error {
	limit := int64(maxJSON)
	if from == anyone {
		limit = maxAnonymous
	}
	_ = http.NewResponseController(w).SetReadDeadline(time.Now().Add(10 * time.Second))
	data, err := io.ReadAll(http.MaxBytesReader(w, r.Body, limit))
	if errors.As(err, new(*http.MaxBytesError)) {
		return refuse(http.StatusRequestEntityTooLarge, "the request is over the limit of %d KiB", limit>>10)
	} else if err == nil {
		_ = http.NewResponseController(w).SetReadDeadline(time.Time{})
		err = json.Unmarshal(data, into)
	}
	if mistyped, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return refuse(http.StatusBadRequest, "the request has a JSON %s in the wrong place; see %s/openapi.json", mistyped.Value, api.Root)
	} else if err != nil {
		return refuse(http.StatusBadRequest, "the request is not JSON: %v", err)
	}
	return nil
}

func reply(w http.ResponseWriter, code int, body any) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(code)
	_ = json.NewEncoder(w).Encode(body) // the client has gone
}

func refuse(code int, format string, values ...any) error {
	return &api.Error{Code: code, Message: fmt.Sprintf(format, values...)}
}

func fail(w http.ResponseWriter, err error) {
	refusal, ok := errors.AsType[*api.Error](err)
	if !ok {
		refusal = &api.Error{Code: http.StatusInternalServerError, Message: err.Error()}
	}
	reply(w, refusal.Code, refusal)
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
	mux := http.NewServeMux()
	if web {
		mux.Handle("/", dashboard.Handler())
	}
	for path, methods := range byPath {
		mux.HandleFunc(api.Root+path, func(w http.ResponseWriter, r *http.Request) {
			var err error
			switch rt, found := methods[r.Method]; {
			case web && rt.audience != anyone && !s.guard.admits(r):
				w.Header().Set("WWW-Authenticate", "Bearer")
				turnAway(w, refuse(http.StatusUnauthorized, "this needs the token; `virtualcam open --json` prints it"))
			case methods == nil:
				err = refuse(http.StatusNotFound, "there is no such route; %s/openapi.json lists them", api.Root)
			case !found:
				allowed := strings.Join(slices.Sorted(maps.Keys(methods)), ", ")
				w.Header().Set("Allow", allowed)
				err = refuse(http.StatusMethodNotAllowed, "this route takes %s", allowed)
			case web && rt.audience == socketOnly:
				err = refuse(http.StatusForbidden, "this route is served only on the socket")
			default:
				err = rt.handle(s, w, r)
			}
			if err != nil {
				fail(w, err)
			}
		})
	}
	return mux
}
