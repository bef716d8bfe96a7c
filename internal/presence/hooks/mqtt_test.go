package hooks

import (
	"encoding/json"
	"strings"
	"testing"

	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func brokerAt(url, password string) Hook {
	return hookTo(Broker{URL: parsed(url), Username: parsed(BrokerUser), Password: parsed(password), Topic: "desk", Discovery: "homeassistant", Machine: "laptop"})
}

func TestTheBrokerRetainsTheStateThroughItsOwnRestart(t *testing.T) {
	b := NewMosquitto(t)
	h, _ := newHub(t, brokerAt(b.URL, BrokerPassword))
	h.Update(listening)
	const busy = `{"state":"busy","camera":false,"microphone":true,"apps":["zoom"],"online":true}`
	b.Await("desk/state", busy)
	b.Stop()
	b.Start()
	b.Await("desk/state", busy)

	sensors := map[string]bool{}
	for topic, text := range b.Retained() {
		var config struct {
			ID     string `json:"unique_id"`
			Topic  string `json:"state_topic"`
			Device struct{ Identifiers []string }
		}
		if parts := strings.Split(topic, "/"); json.Unmarshal([]byte(text), &config) == nil && len(parts) == 5 {
			if parts[0]+parts[1]+parts[4] != "homeassistantbinary_sensorconfig" || config.Topic != "desk/state" || len(config.Device.Identifiers) != 1 {
				t.Errorf("%s has %s", topic, text)
			}
			sensors[config.ID] = true
		}
	}
	if len(sensors) != 3 {
		t.Errorf("the sensors are %v", sensors)
	}

	h.Suspend()
	if got := b.Retained()["desk/state"]; got != `{"state":"idle","camera":false,"microphone":false,"apps":[],"online":false}` {
		t.Errorf("before sleep it has %s", got)
	}
	b.Stop()
	h.Update(listening)
	awaitStatus(t, h, Retrying)
	b.Start()
	b.Await("desk/state", busy)
}

func TestAWrongPasswordIsNamedAndNotShown(t *testing.T) {
	h, log := newHub(t, brokerAt(NewMosquitto(t).URL, "wrong-secret"))
	h.Update(idle)
	log.Await(t, "refuses the username or the password")
	if strings.Contains(log.String(), "secret") {
		t.Error(log)
	}
}
