package config

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestEachKindOfHook(t *testing.T) {
	r := parse(`
[mqtt]
broker = "mqtts://broker.test"
topic = "desk"
[[command]]
run = ["./light", "--{{state}}"]
on = "Camera_On"
timeout = "500ms"
[[webhook]]
name = "door"
url = "https://light.test/key"
method = "put"
body.busy = "on"
`)
	var got []string
	for _, h := range r.Settings.Hooks {
		s := h.Describe()
		got = append(got, fmt.Sprint(s.Name, " ", s.Target, " ", s.On, " ", h.Timeout))
	}
	want := []string{"door https://light.test [busy idle] 5s", "command 1 /settings/light [camera_on] 500ms", "mqtt 1 mqtts://broker.test [] 5s"}
	if r.Err() != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("%q, %v", got, r.Err())
	}
}

func TestAMistakeInAHookIsPlacedAndQuotesNoValue(t *testing.T) {
	const first = "[[webhook]]\nurl = 'http://light.test/hush'\n[[webhook]]\n"
	for text, want := range map[string]string{
		first + "uri = 'http://hush'":                       `line 4: webhook has no key "uri"; did you mean "url"?`,
		first + "url = 'hush.test/a'":                       "line 4: webhook.url: it is not a URL",
		first + "url = 'http://a/hush'\non = ['bussy']":     `line 5: webhook.on takes`,
		first + "url = 'http://a/hush/{{stat}}'":            "line 4: webhook.url: {{stat}} is not",
		first + "url = 'http://a'\nbody = '{\"hush\": }'":   "line 5: webhook.body: it is not JSON",
		first + "url = 'http://a'\nbody.camera_on = 'hush'": "line 5: webhook.body.camera_on would never be sent",
		first + "url = 'http://a'\nheaders = 'Key: hush'":   "line 5: webhook.headers takes",
		first + "url = 'http://a'\nname = 'Webhook 1'":      "two hooks are named",
		first + "url = http://hush":                         "line 4",
		first + "url = \"http://hush":                       "line 4",
		"[[command]]\nrun = 'light --key hush'":             "line 2: command.run takes a list",
		"[mqtt]\npassword = 'hush'":                         "line 1: this mqtt has no broker",
		"[mqtt]\nbroker = 'http://me:hush@a'":               "line 2: mqtt.broker: it is not a URL that begins with mqtt://",
		"webhook = 'http://a/hush'":                         "write each as a section",
		"[[webhok]]\nurl = 'http://a/hush'":                 `did you mean "webhook"?`,
		"[presence]\nwebhook = 'http://a/hush'":             "unknown key",
	} {
		if got := fmt.Sprint(parse(text).Err()); !strings.Contains(got, want) || strings.Contains(got, "hush") {
			t.Errorf("%s\nwant %s\n got %s", text, want, got)
		}
	}
}

func TestTheAdministratorsFile(t *testing.T) {
	dir := t.TempDir()
	l := Loader{Path: dir + "/user.toml", Admin: WriteFile(t, dir+"/admin.toml", `locked = ["background.mode", "devices", "webhook"]
[output]
fps = 15
width = 640
[devices]
only_virtual_cam = true
[[webhook]]
url = "http://office.test/"
`)}
	WriteFile(t, l.Path, `profile = "bare"
[output]
fps = 25
[devices]
only_virtual_cam = false
[profiles.bare]
background.mode = "off"
[[webhook]]
url = "http://home.test/"
`)
	r := NewStore(l).Load()
	if s := r.Settings; r.Err() != nil || s.Output.FPS != 25 || s.Output.Width != 640 || !s.Devices.OnlyVirtualCam || s.Background.Mode != ModeBlur ||
		len(s.Hooks) != 1 || s.Hooks[0].Describe().Target != "http://office.test" || len(r.Notices) != 3 {
		t.Errorf("%+v", r)
	}
	if template := l.Template(); strings.Contains(template, "\nwidth =") || strings.Contains(template, "\nmode =") {
		t.Errorf("a new file would pin the administrator's values:\n%s", template)
	}
	WriteFile(t, l.Admin, `locked = ["backgrund.mode"]`)
	if err := NewStore(l).Load().Err(); err == nil || !strings.Contains(err.Error(), `admin.toml: line 1: locked has "backgrund.mode", which is not a key; did you mean "background.mode"?`) {
		t.Error(err)
	}
}
