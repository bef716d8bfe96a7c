package hooks

import (
	"log/slog"
	"testing"
	"time"

	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestMain(m *testing.M) {
	Prepare()
	m.Run()
}

var (
	idle      = State{}
	calling   = State{Busy: true, Camera: true, Microphone: true, Apps: []string{"zoom"}}
	listening = State{Busy: true, Microphone: true, Apps: []string{"zoom"}}
	light     = []Event{Busy, Idle}
)

func parsed(text string) Template {
	return Must(ParseTemplate(text, func(path string) (string, error) { return path, nil }))
}

func hookTo(to Receiver, on ...Event) Hook {
	return Hook{Name: "light", On: on, Timeout: 5 * time.Second, To: to}
}

func post(url string) Webhook { return Webhook{URL: parsed(url), Method: "POST"} }

// newHub returns one that is closed when the test ends, and its log.
func newHub(tb testing.TB, hooks ...Hook) (*Hub, *Log) {
	log := new(Log)
	h := NewHub(slog.New(slog.NewTextHandler(log, nil)))
	tb.Cleanup(h.Close)
	h.Configure(hooks)
	return h, log
}

func awaitStatus(tb testing.TB, h *Hub, state string) (first Status) {
	tb.Helper()
	Eventually(tb, "the hook is "+state, func() bool {
		all, _ := h.Statuses()
		first = all[0]
		return first.State == state
	})
	return first
}
