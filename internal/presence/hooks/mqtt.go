package hooks

import (
	"cmp"
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"net"
	"net/url"
	"strings"
	"time"
	"unicode"

	mqtt "github.com/eclipse/paho.mqtt.golang"
	"github.com/eclipse/paho.mqtt.golang/packets"
)

// keepAlive sets how soon the broker publishes the will of a machine that has dropped off: after one and a half of these.
const keepAlive = 30 * time.Second

var brokerSchemes = []string{"mqtt", "mqtts", "tcp", "ssl"}

// A Broker is an MQTT server. The whole state is one retained message, because a client has only
// one last will, which must both switch the light off and say that we have gone.
type Broker struct {
	URL, Username, Password Template
	Topic                   string
	// Discovery is the prefix of Home Assistant's topics, or "" for none.
	Discovery   string
	Machine     string // for people
	Fingerprint string
}

// Templates implements Receiver.
func (b Broker) Templates() []Template { return []Template{b.URL, b.Username, b.Password} }

// Check implements Receiver.
func (b Broker) Check() error {
	for _, topic := range []string{b.Topic, b.Discovery} {
		if len(topic) > 200 || strings.ContainsAny(topic, "+#") || strings.ContainsFunc(topic, unicode.IsControl) || strings.HasPrefix(topic, "$") || b.Topic == "" {
			return errors.New("a topic is one line of 1 to 200 bytes, without + and #, and with no $ at its start")
		}
	}
	if b.URL.has(fields...) || b.Username.has(fields...) || b.Password.has(fields...) {
		return errors.New("of the placeholders, only {{env:NAME}} and {{file:PATH}} have a meaning here")
	} else if _, err := b.URL.fillURL(message{}, &secrets{useDummies: true}, brokerSchemes...); err != nil {
		return fmt.Errorf("broker: %w", err)
	}
	return nil
}

func (b Broker) describe() (kind, target string) { return "mqtt", b.URL.host(brokerSchemes...) }
func (b Broker) open(lost func()) sender         { return &publisher{Broker: b, lost: lost} }

func (b Broker) stateTopic() string { return b.Topic + "/state" }

// id is the same at each start, differs between topics, and fits the 23 letters that any broker takes.
func (b Broker) id() string {
	return fmt.Sprintf("virtualcam%08x", crc32.ChecksumIEEE([]byte(b.Topic)))
}

func payload(m message) []byte {
	data, _ := json.Marshal(struct {
		State      Event    `json:"state"`
		Camera     bool     `json:"camera"`
		Microphone bool     `json:"microphone"`
		Apps       []string `json:"apps"`
		Online     bool     `json:"online"`
	}{m.State, m.Camera, m.Microphone, m.Apps, !m.gone})
	return data
}

// A publisher connects when it has something to send. The queue's backoff stands in for the library's.
type publisher struct {
	Broker
	lost   func()
	client mqtt.Client // nil while there is no connection
	socket net.Conn
}

func (p *publisher) send(ctx context.Context, m message, used *secrets) Reply {
	var err error
	if p.client == nil || !p.client.IsConnectionOpen() {
		p.close()
		if err = p.connect(ctx, used); err == nil && p.Discovery != "" {
			err = p.announce(ctx)
		}
	}
	if err == nil {
		err = p.publish(ctx, p.stateTopic(), payload(m))
	}
	if err != nil {
		p.close()
		// A broker refuses while it starts, and a password's file may be fixed, so this too is tried again.
		if errors.Is(err, packets.ErrorRefusedNotAuthorised) || errors.Is(err, packets.ErrorRefusedBadUsernameOrPassword) {
			return Reply{Outcome: "the broker refuses the username or the password"}
		}
		return Reply{Outcome: explain(err)}
	} else if m.gone {
		p.client.Disconnect(250)
		p.close()
	}
	return Reply{OK: true, Outcome: "published to " + p.stateTopic()}
}

func (p *publisher) connect(ctx context.Context, used *secrets) error {
	u, err1 := p.URL.fillURL(message{}, used, brokerSchemes...)
	username, err2 := p.Username.fill(message{}, used, asIs)
	password, err3 := p.Password.fill(message{}, used, asIs)
	if err := cmp.Or(err1, err2, err3); err != nil {
		return err
	}
	used.note(password)
	var err error
	if u.Scheme == "mqtts" || u.Scheme == "ssl" {
		p.socket, err = (&tls.Dialer{Config: trusting(p.Fingerprint)}).DialContext(ctx, "tcp", net.JoinHostPort(u.Hostname(), cmp.Or(u.Port(), "8883")))
	} else {
		p.socket, err = new(net.Dialer).DialContext(ctx, "tcp", net.JoinHostPort(u.Hostname(), cmp.Or(u.Port(), "1883")))
	}
	if err != nil {
		return err
	}
	socket := p.socket
	const version311 = 4
	p.client = mqtt.NewClient(mqtt.NewClientOptions().AddBroker(u.String()).SetClientID(p.id()).SetProtocolVersion(version311).
		SetUsername(username).SetPassword(password).SetKeepAlive(keepAlive).SetAutoReconnect(false).
		SetBinaryWill(p.stateTopic(), payload(State{gone: true}.message(Idle)), 1, true).
		SetCustomOpenConnectionFn(func(*url.URL, mqtt.ClientOptions) (net.Conn, error) { return socket, nil }).
		SetConnectionLostHandler(func(mqtt.Client, error) { p.lost() }))
	return await(ctx, p.client.Connect())
}

func (p *publisher) publish(ctx context.Context, topic string, data []byte) error {
	return await(ctx, p.client.Publish(topic, 1, true, data))
}

func await(ctx context.Context, token mqtt.Token) error {
	select {
	case <-token.Done():
		return token.Error()
	case <-ctx.Done():
		return ctx.Err()
	}
}

// close drops the connection without a goodbye, so that the broker publishes the will.
func (p *publisher) close() {
	if p.socket != nil {
		_ = p.socket.Close()
	}
	p.client, p.socket = nil, nil
}
