package hooks

import (
	"cmp"
	"context"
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
	"golang.org/x/net/websocket"

	"github.com/virtualcam/virtualcam/internal/sys/netclient"
)

// keepAlive sets how soon the broker publishes the will of a machine that has dropped off: after one and a half of these.
const keepAlive = 30 * time.Second

var brokerSchemes = []string{"mqtt", "mqtts", "ws", "wss", "tcp", "ssl"}

// A Broker is an MQTT server. The whole state is one retained message, because a client has only
// one last will, which must both switch the light off and say that we have gone.
type Broker struct {
	URL, Username, Password Template
	Topic                   string
	// Discovery is the prefix of Home Assistant's topics, or "" for none.
	Discovery string
	Machine   string // for people
	Trust     netclient.Trust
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
		if deniesAccount(err) {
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
	to, err := newRoute(u, p.Trust)
	if err != nil {
		return err
	} else if err = p.logIn(ctx, to, u, username, password); err != nil && !deniesAccount(err) {
		return errors.New(to.diagnose(ctx, err))
	}
	return err
}

func deniesAccount(err error) bool {
	return errors.Is(err, packets.ErrorRefusedNotAuthorised) || errors.Is(err, packets.ErrorRefusedBadUsernameOrPassword)
}

// overWebSocket returns the stream of MQTT within a connection to a web server.
func overWebSocket(ctx context.Context, socket net.Conn, u url.URL, secure bool) (net.Conn, error) {
	defer context.AfterFunc(ctx, func() { _ = socket.Close() })()
	u.User, u.Path = nil, cmp.Or(u.Path, "/mqtt") // which most brokers use, and the others take too
	origin := &url.URL{Scheme: map[bool]string{true: "https", false: "http"}[secure], Host: u.Host}
	stream, err := websocket.NewClient(&websocket.Config{Location: &u, Origin: origin, Protocol: []string{"mqtt"}, Version: websocket.ProtocolVersionHybi13}, socket)
	if errors.Is(err, websocket.ErrBadStatus) {
		return nil, errors.New("it has no WebSocket at that path")
	} else if err != nil {
		return nil, cmp.Or(ctx.Err(), err)
	}
	stream.PayloadType = websocket.BinaryFrame
	return stream, nil
}

func (p *publisher) logIn(ctx context.Context, to *route, u *url.URL, username, password string) error {
	socket, err := to.dial(ctx)
	if p.socket = socket; err == nil && strings.HasPrefix(u.Scheme, "ws") {
		socket, err = overWebSocket(ctx, socket, *u, to.secure)
	}
	if err != nil {
		return err
	}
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
