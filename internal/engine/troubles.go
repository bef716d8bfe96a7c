package engine

import (
	"log/slog"
	"sync"
)

const (
	topicSource     = "the picture"
	topicModel      = "the person model"
	topicBackground = "the background"
	topicOutput     = "the output"
)

// troubles logs each thing that goes wrong once, however often it is tried again, and
// once more when it is over. It is safe for concurrent use.
type troubles struct {
	log     *slog.Logger
	mu      sync.Mutex
	current map[string]string
}

// report takes nil for a topic that is in order.
func (t *troubles) report(topic string, err error) {
	message := ""
	if err != nil {
		message = err.Error()
	}
	t.mu.Lock()
	before := t.current[topic]
	t.current[topic] = message
	t.mu.Unlock()
	switch message {
	case before:
	case "":
		t.log.Info(topic + " is in order again")
	default:
		t.log.Warn(message)
	}
}
