package main

import (
	"encoding/json"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"regexp"
	"strings"
	"sync"
	"testing"

	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

// services takes what each service's documentation describes, and notes whether its light is red.
func services(red *sync.Map, key string) http.Handler {
	type body struct {
		State, UserID string
		Value1        *string
		On            any
		Seg           []struct{ Col [][3]int }
		Color         struct{ XY struct{ X float64 } }
		ActionFields  struct{ Color string }
	}
	routes := http.NewServeMux()
	serve := func(name, route string, judge func(*http.Request, body) (isRed, ok bool)) {
		routes.HandleFunc(route, func(w http.ResponseWriter, r *http.Request) {
			var b body
			err := json.NewDecoder(r.Body).Decode(&b)
			if isRed, ok := judge(r, b); ok && err == nil && r.Header.Get("Content-Type") == "application/json" {
				red.Store(name, isRed)
			} else {
				w.WriteHeader(http.StatusBadRequest)
			}
		})
	}
	serve("Home Assistant", "POST /api/webhook/"+key, func(_ *http.Request, b body) (bool, bool) { return b.State == "busy", b.State != "" })
	serve("IFTTT", "POST /trigger/{event}/with/key/"+key, func(r *http.Request, b body) (bool, bool) {
		return r.PathValue("event") == "call_busy", b.Value1 != nil
	})
	serve("Hue", "PUT /clip/v2/resource/light/{id}", func(r *http.Request, b body) (bool, bool) {
		on, isTable := b.On.(map[string]any)
		return on["on"] == true && b.Color.XY.X > 0.6, isTable && r.TLS != nil && r.Header.Get("Hue-Application-Key") == key
	})
	serve("WLED", "POST /json/state", func(_ *http.Request, b body) (bool, bool) {
		return b.On == true && fmt.Sprint(b.Seg) == "[{[[255 0 0]]}]", b.On != nil
	})
	serve("Luxafor", "POST /webhook/v1/actions/solid_color", func(_ *http.Request, b body) (bool, bool) {
		return b.ActionFields.Color == "red", b.UserID == key && b.ActionFields.Color != ""
	})
	return routes
}

func TestTheManualsRecipesSwitchTheirLights(t *testing.T) {
	u := newUser(t)
	const key = "a-long-secret"
	var red sync.Map
	plain, bridge, broker := httptest.NewServer(services(&red, key)), httptest.NewUnstartedServer(services(&red, key)), NewMosquitto(t)
	bridge.Config.ErrorLog = log.New(io.Discard, "", 0)
	bridge.StartTLS()
	t.Cleanup(plain.Close)
	t.Cleanup(bridge.Close)

	var settings string
	for _, block := range regexp.MustCompile("(?s)```toml\n(.*?)```").FindAllStringSubmatch(string(Must(os.ReadFile(Checkout("docs/reference/recipes.md")))), -1) {
		settings += regexp.MustCompile(`\w+://[^/"]+`).ReplaceAllStringFunc(block[1], func(server string) string {
			switch {
			case strings.HasPrefix(server, "mqtt"):
				return broker.URL
			case strings.Contains(block[1], "fingerprint"):
				return bridge.URL
			}
			return plain.URL
		})
	}
	for _, file := range []string{"home-assistant", "ifttt", "hue", "luxafor"} {
		WriteFile(t, u.dir+"/.config/virtualcam/"+file+".key", key+"\n")
	}
	WriteFile(t, u.dir+"/.config/virtualcam/mqtt.key", BrokerPassword)
	WriteFile(t, u.settingsFile(), settings)
	reply, _ := u.command("hooks", "test", "hue").Output()
	r := u.daemon(strings.Replace(settings, `# fingerprint = "…"`, string(regexp.MustCompile(`fingerprint = "\w+"`).Find(reply)), 1))

	show := func(state string) {
		t.Helper()
		for _, name := range []string{"Home Assistant", "IFTTT", "Hue", "WLED", "Luxafor"} {
			Eventually(t, name+" shows "+state, func() bool {
				isRed, _ := red.Load(name)
				return isRed == (state == "busy")
			})
		}
		broker.Await("virtualcam/"+strings.Split(Must(os.Hostname()), ".")[0]+"/state", state)
	}
	show("idle")
	r.call()
	show("busy")
	u.end(r.process, os.Interrupt)
	show("idle")
}
