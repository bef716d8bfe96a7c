package httpserver

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"time"
)

// stallLimit is how long a client may take nothing before it is dropped. From then on it does not
// keep the camera on.
const stallLimit = 5 * time.Second

func push(w http.ResponseWriter, format string, values ...any) bool {
	control := http.NewResponseController(w)
	_ = control.SetWriteDeadline(time.Now().Add(stallLimit))
	defer func() { _ = control.SetWriteDeadline(time.Time{}) }()
	_, err := fmt.Fprintf(w, format, values...)
	return err == nil && control.Flush() == nil
}

// Event sends a server-sent event at once, and reports whether the client is still there.
func Event(w http.ResponseWriter, name string, value any) bool {
	w.Header().Set("Content-Type", "text/event-stream")
	data, err := json.Marshal(value)
	return err == nil && push(w, "event: %s\ndata: %s\n\n", name, data)
}

// MJPEG sends pictures until next fails or the client has gone.
func MJPEG(ctx context.Context, w http.ResponseWriter, next func(context.Context) ([]byte, error)) {
	w.Header().Set("Content-Type", "multipart/x-mixed-replace; boundary=picture")
	// The boundary follows each part at once, since some readers show a part only when they see it.
	for there := push(w, "--picture\r\n"); there; {
		jpeg, err := next(ctx)
		there = err == nil && push(w, "Content-Type: image/jpeg\r\nContent-Length: %d\r\n\r\n%s\r\n--picture\r\n", len(jpeg), jpeg)
	}
}
