package hooks

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/virtualcam/virtualcam/internal/sys/netclient"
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

func TestEachWayToABrokerWorksOrSaysWhatIsWrong(t *testing.T) {
	own, stranger := NewCertificates(t), NewCertificates(t)
	secure := fmt.Sprintf("certfile %s\nkeyfile %s\ncafile %[1]s\n", own.Certificate, own.Key)
	const webSocket = "protocol websockets\nsocket_domain ipv4\n"
	b := NewMosquitto(t, webSocket, secure, webSocket+secure, secure+"require_certificate true\n")
	plain, ws, mqtts, wss, strict := strings.TrimPrefix(b.URL, "mqtt://"), b.Others[0], b.Others[1], b.Others[2], b.Others[3]
	pinned := netclient.Trust{Fingerprint: own.Fingerprint}
	for _, c := range []struct {
		address string
		trust   netclient.Trust
		want    string
	}{
		{"ws://" + ws, netclient.Trust{}, "published"},
		{"wss://" + wss + "/mqtt", pinned, "published"},
		{"mqtts://" + mqtts, netclient.Trust{Authority: own.Certificate}, "published"},
		{"mqtts://" + strict, netclient.Trust{Authority: own.Certificate, Certificate: own.Certificate, Key: own.Key}, "published"},
		{"mqtts://" + strict, pinned, "asks for a client certificate"},
		{"mqtts://" + strict, netclient.Trust{Authority: own.Certificate, Certificate: stranger.Certificate, Key: stranger.Key}, "does not accept the client certificate"},
		{"mqtts://" + strict, netclient.Trust{Certificate: own.Certificate, Key: stranger.Key}, "needs its own key"},
		{"mqtts://" + mqtts, netclient.Trust{Authority: stranger.Certificate}, `set fingerprint = "` + own.Fingerprint},
		{"mqtts://" + mqtts, netclient.Trust{Authority: own.Key}, "has no certificate"},
		{"mqtt://" + mqtts, pinned, "begin the address with mqtts://"},
		{"ws://" + wss, pinned, "begin the address with wss://"},
		{"mqtts://" + plain, pinned, "begin the address with mqtt://"},
	} {
		broker := brokerAt(c.address, BrokerPassword).To.(Broker)
		broker.Trust = c.trust
		sender := broker.open(func() {})
		ctx, cancel := context.WithTimeout(t.Context(), 20*time.Second)
		if got := sender.send(ctx, calling.message(Busy), new(secrets)).Outcome; !strings.Contains(got, c.want) {
			t.Errorf("%s with %+v: %s", c.address, c.trust, got)
		} else if c.want == "published" {
			b.Await("desk/state", `"busy"`)
			sender.close()
			b.Await("desk/state", `"online":false`)
		}
		cancel()
	}
}

func TestAWrongPasswordIsNamedAndNotShown(t *testing.T) {
	h, log := newHub(t, brokerAt(NewMosquitto(t).URL, "wrong-secret"))
	h.Update(idle)
	log.Await(t, "refuses the username or the password")
	if strings.Contains(log.String(), "secret") {
		t.Error(log)
	}
}
