package testrig

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"

	mqtt "github.com/eclipse/paho.mqtt.golang"
)

// Spawn starts a program, and returns the function that kills it, which the end of the test calls too.
func Spawn(tb testing.TB, command *exec.Cmd) (kill func()) {
	tb.Helper()
	if command.SysProcAttr == nil {
		command.SysProcAttr = new(syscall.SysProcAttr)
	}
	command.SysProcAttr.Setpgid = true
	if err := command.Start(); err != nil {
		tb.Fatal(err)
	}
	kill = sync.OnceFunc(func() {
		_ = syscall.Kill(-command.Process.Pid, syscall.SIGKILL)
		_ = command.Wait()
	})
	tb.Cleanup(kill)
	return kill
}

// A Request is one that an Inbox has had.
type Request struct {
	*http.Request
	Text string // the body
}

// An Inbox is an HTTP server on the loopback interface that keeps its requests.
type Inbox struct {
	*httptest.Server
	tb       testing.TB
	mu       sync.Mutex
	requests []Request
}

// NewInbox starts one. Without a handler, it answers 200.
func NewInbox(tb testing.TB, answer http.HandlerFunc) *Inbox {
	r := &Inbox{tb: tb}
	r.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		body, _ := io.ReadAll(request.Body)
		r.mu.Lock()
		r.requests = append(r.requests, Request{request, string(body)})
		r.mu.Unlock()
		request.Body = io.NopCloser(strings.NewReader(string(body)))
		if answer != nil {
			answer(w, request)
		}
	}))
	tb.Cleanup(r.Close)
	return r
}

// Requests returns all so far.
func (r *Inbox) Requests() []Request {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.requests)
}

// Paths returns theirs, without the slash and with spaces between.
func (r *Inbox) Paths() string {
	var paths []string
	for _, request := range r.Requests() {
		paths = append(paths, strings.TrimPrefix(request.URL.Path, "/"))
	}
	return strings.Join(paths, " ")
}

// Await waits until there have been as many requests as there are paths, and checks that they are those.
func (r *Inbox) Await(paths string) {
	r.tb.Helper()
	Eventually(r.tb, "the receiver has had "+paths, func() bool {
		got := r.Paths()
		if !strings.HasPrefix(paths, got) {
			r.tb.Fatalf("the receiver has had %q, and not %q", got, paths)
		}
		return got == paths
	})
}

// Mosquitto is that MQTT broker, on the loopback interface. It lets in BrokerUser with BrokerPassword.
type Mosquitto struct {
	URL    string
	Others []string // the host and port of each further listener
	// Stop kills it, and it forgets what it has retained.
	Stop func()

	tb            testing.TB
	address, file string
}

// The broker's one account.
const (
	BrokerUser     = "light"
	BrokerPassword = "pa55 w0rd&"
)

// NewMosquitto starts one, with a further listener for each text of options.
func NewMosquitto(tb testing.TB, listeners ...string) *Mosquitto {
	dir, b := tb.TempDir(), &Mosquitto{tb: tb}
	settings := []byte("user root\npassword_file " + dir + "/accounts\n")
	var held []net.Listener // until all have a port of their own
	for _, options := range append(listeners, "") {
		free := Must(new(net.ListenConfig).Listen(tb.Context(), "tcp", "127.0.0.1:0"))
		held, b.address, b.Others = append(held, free), free.Addr().String(), append(b.Others, free.Addr().String())
		settings = fmt.Appendf(settings, "listener %d 127.0.0.1\n%s", free.Addr().(*net.TCPAddr).Port, options)
	}
	for _, free := range held {
		_ = free.Close()
	}
	b.URL = "mqtt://" + b.address
	Must(exec.CommandContext(tb.Context(), Program(tb, "mosquitto_passwd"), "-c", "-b", dir+"/accounts", BrokerUser, BrokerPassword).Output())
	b.file = WriteFile(tb, dir+"/broker.conf", settings)
	b.Start()
	return b
}

// Start starts it again, at the same port.
func (b *Mosquitto) Start() {
	b.Stop = Spawn(b.tb, exec.CommandContext(b.tb.Context(), Program(b.tb, "mosquitto", "/usr/sbin/mosquitto"), "-c", b.file))
	Eventually(b.tb, "the broker listens", func() bool {
		socket, err := new(net.Dialer).DialContext(b.tb.Context(), "tcp", b.address)
		return err == nil && socket.Close() == nil
	})
}

// Retained returns what a new subscriber is given, by topic.
func (b *Mosquitto) Retained() map[string]string {
	client := mqtt.NewClient(mqtt.NewClientOptions().AddBroker("tcp://" + b.address).SetUsername(BrokerUser).SetPassword(BrokerPassword).SetAutoReconnect(false))
	if token := client.Connect(); token.Wait() && token.Error() != nil {
		b.tb.Fatal(token.Error())
	}
	defer client.Disconnect(100)
	messages, retained := make(chan mqtt.Message, 1000), map[string]string{}
	client.Subscribe("#", 0, func(_ mqtt.Client, m mqtt.Message) { messages <- m }).Wait()
	client.Publish("end", 0, false, "") // it comes after what is retained
	for m := <-messages; m.Topic() != "end"; m = <-messages {
		if m.Retained() {
			retained[m.Topic()] = string(m.Payload())
		}
	}
	return retained
}

// Await waits until a topic's retained message has a text.
func (b *Mosquitto) Await(topic, text string) {
	b.tb.Helper()
	Eventually(b.tb, topic+" has "+text, func() bool { return strings.Contains(b.Retained()[topic], text) })
}
