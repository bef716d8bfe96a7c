package server

import (
	"encoding/json"
	"fmt"
	"net/http"
	"time"
)

// stallLimit is how long a client may take nothing before it is dropped. From then on it does not
// keep the camera on.
const stallLimit = 5 * time.Second

// push sends data at once, and reports whether the client is still there.
func push(w http.ResponseWriter, format string, values ...any) bool {
	control := http.NewResponseController(w)
	_ = control.SetWriteDeadline(time.Now().Add(stallLimit))
	defer func() { _ = control.SetWriteDeadline(time.Time{}) }()
	_, err := fmt.Fprintf(w, format, values...)
	return err == nil && control.Flush() == nil
}

func (s *server) events(w http.ResponseWriter, r *http.Request) error {
	w.Header().Set("Content-Type", "text/event-stream")
	for s.now(); ; {
		state, changed := s.latest()
		data, err := json.Marshal(state)
		if err != nil {
			return err
		} else if !push(w, "event: state\ndata: %s\n\n", data) {
			return nil
		}
		select {
		case <-changed:
		case <-r.Context().Done():
			return nil
		}
	}
}

func (s *server) preview(w http.ResponseWriter, r *http.Request) error {
	viewer, err := s.Engine.Previews().Join(r.URL.Query().Get("hints") == "true")
	if err != nil {
		return refuse(http.StatusTooManyRequests, "%v", err)
	}
	defer viewer.Close()
	w.Header().Set("Content-Type", "multipart/x-mixed-replace; boundary=picture")
	// The boundary follows each part at once, since some readers show a part only when they see it.
	for there := push(w, "--picture\r\n"); there; {
		jpeg, err := viewer.Next(r.Context())
		there = err == nil && push(w, "Content-Type: image/jpeg\r\nContent-Length: %d\r\n\r\n%s\r\n--picture\r\n", len(jpeg), jpeg)
	}
	return nil
}
