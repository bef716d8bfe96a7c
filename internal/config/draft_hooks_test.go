package config

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"

	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func changeHook(name string, values map[string]string) func(*Draft) error {
	return func(d *Draft) error {
		h, err := d.Result().EditableHook(name)
		if err != nil {
			return err
		} else if values == nil {
			return d.RemoveHook(h)
		}
		return d.ChangeHook(h, values)
	}
}

func addHook(kind string, values map[string]string) func(*Draft) error {
	return func(d *Draft) error { return d.AddHook(kind, values) }
}

func TestAChangeToAHookLeavesAllElseAlone(t *testing.T) {
	const first, second = "# The door.\n[[webhook]] # one\nurl = 'http://a' # here\ntimeout = 2\n[webhook.headers]\nX = 'k'\n", "\n[[ webhook ]]\nname = 'B'\nurl = 'http://b'\n"
	const rest = "\n# Mine.\n[camera]\nmirror = true\n"
	for i, c := range []struct {
		before string
		edit   func(*Draft) error
		after  string
	}{
		{first + second + rest, changeHook("webhook 1", map[string]string{"url": "http://c", "headers.X": "", "headers.Y": "l"}),
			strings.NewReplacer("'http://a'", `"http://c"`, "X = 'k'", `Y = "l"`).Replace(first) + second + rest},
		{first + second + rest, changeHook("b", map[string]string{"method": "GET"}), first + second + "method = \"GET\"\n" + rest},
		{first + second + rest, changeHook("b", nil), first + rest},
		{first + second + rest, changeHook("webhook 1", nil), "# The door.\n# one\n# here\n" + second + rest},
		{rest + second, changeHook("b", nil), rest},
		{"[mqtt]\nbroker = 'mqtt://a'", addHook("mqtt", map[string]string{"broker": "mqtt://b", "name": `"B"`}),
			"[[mqtt]]\nbroker = 'mqtt://a'\n\n[[mqtt]]\nname = \"\\\"B\\\"\"\nbroker = \"mqtt://b\"\n"},
		{rest, addHook("command", map[string]string{"run": "true"}), "only a webhook or an MQTT broker"},
		{"[[command]]\nrun = 'true'\n", changeHook("command 1", nil), "runs a program"},
		{"webhook = [{url = 'http://a'}]\n", changeHook("webhook 1", nil), "text editor"},
		{"webhook = [{url = 'http://a'}]\n", addHook("webhook", map[string]string{"url": "http://b"}), "text editor"},
		{second + rest + "[webhook.headers]\nX = 'k'\n", changeHook("b", nil), "text editor"},
		{second, addHook("webhook", map[string]string{"name": "b", "url": "http://b"}), "two hooks are named"},
	} {
		for _, ending := range []string{"\n", "\r\n"} {
			before, after := strings.ReplaceAll(c.before, "\n", ending), strings.ReplaceAll(c.after, "\n", ending)
			path := WriteFile(t, t.TempDir()+"/config.toml", before)
			err := NewStore(Loader{Path: path}).Change(t.Context(), c.edit)
			got := string(Must(os.ReadFile(path)))
			if refused := !strings.Contains(after, "\n"); refused && (got != before || !strings.Contains(fmt.Sprint(err), after)) || !refused && got != after {
				t.Errorf("%d: %v\n%q", i, err, got)
			}
		}
	}
}

func TestTheAdministratorsHooksAreNotReplacedInPassing(t *testing.T) {
	dir := t.TempDir()
	store := NewStore(Loader{Path: dir + "/config.toml", Admin: WriteFile(t, dir+"/admin.toml", "locked = ['mqtt']\n[[webhook]]\nurl = 'http://a'\n")})
	own := addHook("webhook", map[string]string{"url": "http://b"})
	if err := store.Change(t.Context(), own); !errors.As(err, new(Question)) {
		t.Error(err)
	}
	for want, edit := range map[string]func(*Draft) error{"set up by your administrator": changeHook("webhook 1", nil), "locked": addHook("mqtt", map[string]string{"broker": "mqtt://b"})} {
		if err := store.Change(t.Context(), edit); !strings.Contains(fmt.Sprint(err), want) {
			t.Error(err)
		}
	}
}
