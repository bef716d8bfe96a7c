// Package httpserver is how the daemon speaks HTTP, to its own clients and to paired devices alike.
package httpserver

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"time"

	"github.com/virtualcam/virtualcam/internal/api"
)

// Refuse returns an *api.Error.
func Refuse(code int, format string, values ...any) error {
	return &api.Error{Code: code, Message: fmt.Sprintf(format, values...)}
}

// Decode reads a request's JSON, of at most so many bytes.
func Decode(w http.ResponseWriter, r *http.Request, into any, limit int64) error {
	_ = http.NewResponseController(w).SetReadDeadline(time.Now().Add(10 * time.Second))
	data, err := io.ReadAll(http.MaxBytesReader(w, r.Body, limit))
	if errors.As(err, new(*http.MaxBytesError)) {
		return Refuse(http.StatusRequestEntityTooLarge, "the request is over the limit of %d KiB", limit>>10)
	} else if err == nil {
		_ = http.NewResponseController(w).SetReadDeadline(time.Time{})
		err = json.Unmarshal(data, into)
	}
	if mistyped, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return Refuse(http.StatusBadRequest, "the request has a JSON %s in the wrong place", mistyped.Value)
	} else if err != nil {
		return Refuse(http.StatusBadRequest, "the request is not JSON: %v", err)
	}
	return nil
}

// Reply answers with JSON.
func Reply(w http.ResponseWriter, code int, body any) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(code)
	_ = json.NewEncoder(w).Encode(body) // the client has gone
}

// Fail answers with an error, which is the daemon's own fault unless it is an *api.Error.
func Fail(w http.ResponseWriter, err error) {
	refusal, ok := errors.AsType[*api.Error](err)
	if !ok {
		refusal = &api.Error{Code: http.StatusInternalServerError, Message: err.Error()}
	}
	Reply(w, refusal.Code, refusal)
}

// FailAndClose also ends the connection, so that a stranger cannot hold one by sending a body slowly.
func FailAndClose(w http.ResponseWriter, err error) {
	w.Header().Set("Connection", "close")
	_ = http.NewResponseController(w).SetReadDeadline(time.Now())
	Fail(w, err)
}
