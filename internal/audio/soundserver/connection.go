package soundserver

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/adrg/xdg"
	"github.com/jfreymuth/pulse/proto"

	"github.com/virtualcam/virtualcam/internal/sys/latest"
)

const (
	// AppID marks our own streams, which take it from their client. It also names the group of nodes
	// that PipeWire runs on one clock for us.
	AppID = "virtualcam"
	// ResponseTimeout is how long the server may take to answer.
	ResponseTimeout = 3 * time.Second
)

// A Connection belongs to one goroutine. After an error that is not the server's refusal, it is closed.
type Connection struct {
	client  proto.Client
	socket  net.Conn
	packets *packets
	stop    func() bool
	// events gets a value when the server has news, or has gone.
	events latest.Signal
}

func address() (network, place string) {
	server, _, _ := strings.Cut(strings.TrimSpace(os.Getenv("PULSE_SERVER")), " ")
	if _, rest, found := strings.Cut(server, "}"); found { // after the machine's id
		server = rest
	}
	switch kind, rest, _ := strings.Cut(server, ":"); {
	case server == "":
		return "unix", filepath.Join(cmp.Or(os.Getenv("PULSE_RUNTIME_PATH"), filepath.Join(xdg.RuntimeDir, "pulse")), "native")
	case filepath.IsAbs(server):
		return "unix", server
	case kind == "unix":
		return kind, rest
	case strings.HasPrefix(kind, "tcp"):
		server = rest
	}
	if _, _, err := net.SplitHostPort(server); err != nil {
		server += ":4713"
	}
	return "tcp", server
}

// cookie returns PulseAudio's key. A server of the same user does without it, as does PipeWire.
func cookie() []byte {
	const size = 256
	for _, path := range []string{os.Getenv("PULSE_COOKIE"), filepath.Join(xdg.ConfigHome, "pulse/cookie"), filepath.Join(xdg.Home, ".pulse-cookie")} {
		if key, _ := os.ReadFile(path); len(key) == size {
			return key
		}
	}
	return make([]byte, size)
}

// Connect connects to this user's server, until Close or the end of the context.
func Connect(ctx context.Context) (*Connection, error) { return connect(ctx, nil) }

func connect(ctx context.Context, recorded func([]byte)) (*Connection, error) {
	if ErrUnsupported != nil {
		return nil, ErrUnsupported
	}
	network, place := address()
	socket, err := (&net.Dialer{Timeout: ResponseTimeout}).DialContext(ctx, network, place)
	if err != nil {
		return nil, fmt.Errorf("no sound server answers at %s", place)
	}
	c := &Connection{socket: socket, packets: &packets{ReadWriter: socket, sound: recorded}, events: latest.NewSignal()}
	c.stop = context.AfterFunc(ctx, func() { _ = socket.Close() })
	// The library's own Connect would leave no moment to set these before its goroutine reads them.
	c.client.Callback = func(any) { c.events.Notify() }
	c.client.SetTimeout(ResponseTimeout)
	c.client.Open(c.packets)

	var welcome proto.AuthReply
	if err := c.ask(&proto.Auth{Version: c.client.Version(), Cookie: cookie()}, &welcome); err != nil {
		c.Close()
		return nil, err
	}
	// PulseAudio has spoken version 32 since 2017. To set a lower one would race with the library's goroutine.
	if welcome.Version.Version() < c.client.Version().Version() {
		c.Close()
		return nil, errors.New("the sound server is older than PulseAudio 10")
	}
	names := proto.PropList{"application.name": proto.PropListString("Virtual Cam"), "application.id": proto.PropListString(AppID)}
	if err := c.ask(&proto.SetClientName{Props: names}, &proto.SetClientNameReply{}); err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

// Close ends the connection.
func (c *Connection) Close() {
	c.stop()
	_ = c.socket.Close()
}

// ask leaves the reply to the library if it fails.
func (c *Connection) ask(request proto.RequestArgs, reply proto.Reply) error {
	switch err := c.client.Request(request, reply); {
	case err == nil:
		return nil
	case errors.As(err, new(proto.Error)):
		return fmt.Errorf("the sound server refuses: %s", strings.TrimPrefix(err.Error(), "pulseaudio: "))
	default:
		c.Close()
		return errors.New("the sound server has stopped answering")
	}
}

// SetProfile changes a card's profile. The server remembers it for the card's next appearance.
func (c *Connection) SetProfile(card, profile string) error {
	return c.ask(&proto.SetCardProfile{CardIndex: proto.Undefined, CardName: card, ProfileName: profile}, nil)
}

// A Module is what it takes to load one of the server's modules again.
type Module struct {
	Name      string `json:"name"`
	Arguments string `json:"arguments"`
}

// Module describes a module that is loaded.
func (c *Connection) Module(index uint32) (Module, error) {
	var reply proto.GetModuleInfoReply
	if err := c.ask(&proto.GetModuleInfo{ModuleIndex: index}, &reply); err != nil {
		return Module{}, err
	} else if len(reply.ModuleArgs) >= maxText {
		return Module{}, errors.New("its module's arguments are too long to keep")
	}
	return Module{reply.ModuleName, reply.ModuleArgs}, nil
}

// Modules describes all that are loaded, by their indexes. Long arguments are cut short.
func (c *Connection) Modules() (map[uint32]Module, error) {
	var reply proto.GetModuleInfoListReply
	if err := c.ask(&proto.GetModuleInfoList{}, &reply); err != nil {
		return nil, err
	}
	all := map[uint32]Module{}
	for _, m := range reply {
		all[m.ModuleIndex] = Module{m.ModuleName, m.ModuleArgs}
	}
	return all, nil
}

// Unload removes a module, and its devices with it.
func (c *Connection) Unload(index uint32) error {
	return c.ask(&proto.UnloadModule{ModuleIndex: index}, nil)
}

// Load loads a module.
func (c *Connection) Load(m Module) error {
	return c.ask(&proto.LoadModule{Name: m.Name, Args: m.Arguments}, &proto.LoadModuleReply{})
}
