package main

import (
	"bufio"
	"bytes"
	"errors"
	"io/fs"
	"net"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/virtualcam/virtualcam/internal/api"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func (r *running) ticket() string {
	_, ticket, _ := strings.Cut(decoded[api.Access]([]byte(r.run("open", "--json"))).OnceURL, "#ticket=")
	return ticket
}

func TestStrangersGetNothingAndChangeNothing(t *testing.T) {
	r := newUser(t).daemon("")
	port := Must(url.Parse(r.Address)).Port()
	header := func(name, value string) func(*http.Request) {
		return func(q *http.Request) { q.Header.Set(name, value) }
	}
	host := func(name string) func(*http.Request) { return func(q *http.Request) { q.Host = name } }
	strangers := map[string]struct {
		code  int
		spoil func(*http.Request)
	}{
		"no token":      {401, func(q *http.Request) { q.Header.Del("Authorization") }},
		"empty token":   {401, header("Authorization", "Bearer ")},
		"shorter token": {401, header("Authorization", "Bearer "+r.Token[:len(r.Token)-1])},
		"a ticket":      {401, header("Authorization", "Bearer "+r.ticket())},
		"token elsewhere": {401, func(q *http.Request) {
			q.Header, q.URL.RawQuery = http.Header{"Cookie": {"token=" + r.Token}}, "token="+r.Token
		}},
		"rebound name":      {403, host("rebound.example:" + port)},
		"name with a start": {403, host("127.0.0.1.rebound.example:" + port)},
		"another port":      {403, host("127.0.0.1:1")},
		"a web page":        {403, header("Origin", "https://page.example")},
		"a sandboxed page":  {403, header("Origin", "null")},
		"a local page":      {403, header("Origin", "http://127.0.0.1:1")},
		"an embedding page": {403, header("Sec-Fetch-Site", "same-site")},
	}
	open := map[string]bool{"/version": true, "/openapi.json": true, "/session": true, "/links/{secret}": true}
	for path, item := range r.document().Paths {
		route := strings.TrimPrefix(path, api.Root)
		for method := range item {
			method = strings.ToUpper(method)
			for name, s := range strangers {
				if s.code == 401 && open[route] {
					continue
				}
				request := r.request(method, strings.Replace(route, "{key}", "background.mode", 1), `{"background.mode": "off", "name": "x", "enabled": true}`)
				s.spoil(request)
				if a := ask(request); a.code != s.code || a.header.Get("Access-Control-Allow-Origin") != "" || bytes.Contains(a.body, []byte(r.Token)) {
					t.Errorf("%s %s with %s: %d %.80s", method, route, name, a.code, a.body)
				}
			}
		}
	}
	if s := r.state(); string(Must(os.ReadFile(r.settingsFile()))) != handWritten || s.Autostart || s.Source != "" || strings.Contains(r.log.String(), r.Token) {
		t.Errorf("%+v", s)
	}

	own := r.request("GET", "/state", "")
	own.Host = "localhost:" + port
	own.Header.Set("Origin", "http://"+own.Host)
	if ask(own).code != 200 {
		t.Error("localhost is refused")
	}
}

func TestThePageHasAStrictPolicyAndNoSecret(t *testing.T) {
	r := newUser(t).daemon("")
	for path, code := range map[string]int{"/": 200, "/main.js": 200, "/absent": 404, "/%2e%2e/dashboard.go": 404, api.Root + "/absent": 401} {
		a := ask(Must(http.NewRequestWithContext(t.Context(), "GET", r.Address+path, nil)))
		policy := a.header.Get("Content-Security-Policy")
		if a.code != code || !strings.HasPrefix(policy, "default-src 'none';") || !strings.Contains(policy, "frame-ancestors 'none'") ||
			strings.Contains(policy, "unsafe") || strings.Contains(policy, "*") || bytes.Contains(a.body, []byte(r.Token)) {
			t.Errorf("%s: %d, %s", path, a.code, policy)
		}
	}
}

func TestTheBrowserGetsATicketThatWorksOnce(t *testing.T) {
	u := newUser(t)
	opened := u.fakeBrowser()
	r := u.daemon("")
	printed := u.run("open")
	link := strings.TrimSpace(string(Must(os.ReadFile(opened))))
	ticket, found := strings.CutPrefix(link, r.Address+"/#ticket=")
	if !found || strings.Contains(link+printed, r.Token) {
		t.Fatal(link)
	}
	for _, c := range []struct {
		ticket string
		code   int
	}{{"", 401}, {r.Token, 401}, {ticket, 200}, {ticket, 401}} {
		if a := ask(r.request("POST", "/session", `{"ticket": "`+c.ticket+`"}`)); a.code != c.code {
			t.Errorf("%q: %d", c.ticket, a.code)
		}
	}
}

// dialAsNobody connects on a thread that has another user's identity, and then ends.
func dialAsNobody(t *testing.T, network, address string) (connection net.Conn, err error) {
	done := make(chan struct{})
	go func() {
		defer close(done)
		runtime.LockOSThread()
		if err = errors.Join(unix.Setfsgid(65534), unix.Setfsuid(65534)); err == nil {
			connection, err = new(net.Dialer).DialContext(t.Context(), network, address)
		}
	}()
	<-done
	return connection, err
}

func TestAnotherUserIsKeptOut(t *testing.T) {
	r := newUser(t).daemon("")
	socket := r.dir + "/virtualcam/control.sock"
	if folder, file := Must(os.Stat(filepath.Dir(socket))).Mode().Perm(), Must(os.Stat(socket)).Mode().Perm(); folder != 0o700 || file != 0o600 {
		t.Errorf("%v, %v", folder, file)
	}
	if os.Geteuid() != 0 {
		t.Skip("only root can play another user")
	}
	// So that it is the daemon's own permissions that are tried.
	_, _ = os.Chmod(r.dir, 0o755), os.Chmod(filepath.Dir(r.dir), 0o755)
	if _, err := dialAsNobody(t, "unix", socket); !errors.Is(err, fs.ErrPermission) {
		t.Errorf("the socket: %v", err)
	}

	// They have read the ticket off the browser's command line.
	body := `{"ticket": "` + r.ticket() + `"}`
	connection := Must(dialAsNobody(t, "tcp", Must(url.Parse(r.Address)).Host))
	defer connection.Close()
	request := r.request("POST", "/session", body)
	request.Header = nil
	_ = request.Write(connection)
	status, _ := bufio.NewReader(connection).ReadString('\n')
	if !strings.Contains(status, "403") || ask(r.request("POST", "/session", body)).code != 200 {
		t.Errorf("they got %s, or spent the ticket", status)
	}
}
