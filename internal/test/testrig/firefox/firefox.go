// Package firefox drives a headless Firefox over WebDriver BiDi, with real pointer and key events.
package firefox

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"maps"
	"os/exec"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/gorilla/websocket"

	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

type object = map[string]any

// Preferences returns a user.js with which Firefox reaches nothing but loopback, and with some more preferences.
func Preferences(more map[string]any) string {
	all := object{
		"focusmanager.testmode": true,
		// Whatever is not for loopback goes to a closed port there.
		"network.proxy.type": 1, "network.proxy.http": "127.0.0.1", "network.proxy.http_port": 9, "network.proxy.ssl": "127.0.0.1", "network.proxy.ssl_port": 9,
		"network.proxy.failover_direct": false, "network.proxy.allow_bypass": false, "network.dns.disabled": true,
		"network.captive-portal-service.enabled": false, "network.connectivity-service.enabled": false,
		"browser.preonboarding.enabled": false, "termsofuse.bypassNotification": true, "datareporting.policy.dataSubmissionEnabled": false,
		"browser.aboutwelcome.enabled": false, "browser.newtabpage.enabled": false, "dom.ipc.processPrelaunch.enabled": false,
	}
	maps.Copy(all, more)
	var text strings.Builder
	for name, value := range all {
		fmt.Fprintf(&text, "user_pref(%q, %s);\n", name, Must(json.Marshal(value)))
	}
	return text.String()
}

// A Page is Firefox's one tab. It confirms whatever it is asked, and fails the test if a script throws an error.
type Page struct {
	tb      testing.TB
	socket  *websocket.Conn
	context string
	calls   int
}

// Open starts a browser, which runs until the test ends.
func Open(tb testing.TB) *Page {
	home := tb.TempDir()
	WriteFile(tb, home+"/profile/user.js", Preferences(nil))
	command := exec.CommandContext(tb.Context(), Program(tb, "firefox-esr", "firefox"), "--headless", "--no-remote", "--profile", home+"/profile", "--remote-debugging-port=0")
	var log Log
	command.Env, command.Stderr, command.WaitDelay = append(command.Environ(), Home(home)...), &log, time.Second
	Spawn(tb, command)
	var address []string
	Eventually(tb, "Firefox listens", func() bool {
		address = regexp.MustCompile(`(ws://\S+)\n`).FindStringSubmatch(log.String())
		return address != nil
	})
	socket, response, err := websocket.DefaultDialer.DialContext(tb.Context(), address[1]+"/session", nil)
	if err != nil {
		tb.Fatal(err)
	}
	response.Body.Close()
	tb.Cleanup(func() { socket.Close() })
	p := &Page{tb: tb, socket: socket}
	p.call("session.new", object{"capabilities": object{"alwaysMatch": object{"unhandledPromptBehavior": "accept"}}}, nil)
	p.call("session.subscribe", object{"events": []string{"log.entryAdded"}}, nil)
	var tree struct{ Contexts []struct{ Context string } }
	p.call("browsingContext.getTree", object{}, &tree)
	p.context = tree.Contexts[0].Context
	return p
}

func (p *Page) call(method string, parameters object, result any) {
	p.tb.Helper()
	p.calls++
	Must(0, p.socket.WriteJSON(object{"id": p.calls, "method": method, "params": parameters}))
	for {
		var message struct {
			ID             int
			Error, Message string
			Result         json.RawMessage
			Params         struct{ Level, Text string }
		}
		_ = p.socket.SetReadDeadline(time.Now().Add(time.Minute))
		switch err := p.socket.ReadJSON(&message); {
		case err != nil || message.Error != "":
			p.tb.Fatalf("%s: %v %s", method, err, message.Message)
		case message.Params.Level == "error":
			p.tb.Errorf("Firefox's console says: %s", message.Params.Text)
		case message.ID == p.calls && result != nil:
			Must(0, json.Unmarshal(message.Result, result))
			return
		case message.ID == p.calls:
			return
		}
	}
}

// Navigate loads a page at a size.
func (p *Page) Navigate(url string, width, height int) {
	p.call("browsingContext.setViewport", object{"context": p.context, "viewport": object{"width": width, "height": height}}, nil)
	p.call("browsingContext.navigate", object{"context": p.context, "url": url, "wait": "complete"}, nil)
}

// Evaluate decodes the value of an expression, or of the promise that it gives.
func (p *Page) Evaluate(expression string, into any) error {
	var answer struct {
		Result           struct{ Value string }
		ExceptionDetails struct{ Text string }
	}
	expression = "(async () => JSON.stringify(await (" + expression + ")))()"
	p.call("script.evaluate", object{"expression": expression, "target": object{"context": p.context}, "awaitPromise": true}, &answer)
	if failure := answer.ExceptionDetails.Text; failure != "" {
		return fmt.Errorf("the script has thrown %s", failure)
	}
	return json.Unmarshal([]byte(answer.Result.Value), into)
}

func (p *Page) perform(kind string, actions []object) {
	p.call("input.performActions", object{"context": p.context, "actions": []object{{"type": kind, "id": kind, "actions": actions}}}, nil)
}

// Mouse moves to a place, and presses or releases the left button there.
func (p *Page) Mouse(x, y float64, down bool) {
	button := map[bool]string{true: "pointerDown", false: "pointerUp"}[down]
	p.perform("pointer", []object{{"type": "pointerMove", "x": int(x), "y": int(y)}, {"type": button, "button": 0}})
}

// The keys that have no character, as WebDriver writes them.
const (
	Control = "\uE009"
	Alt     = "\uE00A"
)

// Type presses each key in turn, while some others are held. \r is Enter.
func (p *Page) Type(keys string, held ...string) {
	var actions []object
	add := func(kind string, keys ...string) {
		for _, key := range keys {
			actions = append(actions, object{"type": kind, "value": key})
		}
	}
	add("keyDown", held...)
	for _, key := range strings.ReplaceAll(keys, "\r", "\uE006") {
		add("keyDown", string(key))
		add("keyUp", string(key))
	}
	add("keyUp", held...)
	p.perform("key", actions)
}

// Screenshot returns a PNG.
func (p *Page) Screenshot() []byte {
	var shot struct{ Data string }
	p.call("browsingContext.captureScreenshot", object{"context": p.context}, &shot)
	return Must(base64.StdEncoding.DecodeString(shot.Data))
}
