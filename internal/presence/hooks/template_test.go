package hooks

import (
	"encoding/json"
	"encoding/xml"
	"io"
	"net/http"
	"net/url"
	"reflect"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"pgregory.net/rapid"

	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

// render returns the request that a hook makes for an app's name, and its body.
func render(tb testing.TB, w Webhook, app string) (*http.Request, []byte) {
	request := Must(w.request(tb.Context(), State{Busy: true, Apps: []string{app}}.message(Busy), new(secrets)))
	return request, Must(io.ReadAll(request.Body))
}

func withBody(kind, body string) Webhook {
	w := post("http://light.test/")
	w.Bodies = map[Event]Template{Busy: parsed(body)}
	if kind != "" {
		w.Headers = map[string]Template{"Content-Type": parsed(kind)}
	}
	return w
}

func TestAnAppsNameStaysTextWhereverItStands(t *testing.T) {
	pieces := rapid.SampledFrom([]string{`"`, `\`, "/", "..", ".", "?", "&a=", "#", "%", "+", " ", "\r\nX-Evil: 1", "\x00", "<b>", "{{state}}", "{{env:HOME}}", "@", "é", "a"})
	rapid.Check(t, func(rt *rapid.T) {
		app := strings.Join(rapid.SliceOfN(pieces, 1, 6).Draw(rt, "pieces"), "")
		w := post("http://light.test/on/{{apps}}/x?who={{apps}}&last=1")
		w.Headers = map[string]Template{"X-App": parsed("<{{apps}}>")}
		request, _ := render(t, w, app)
		segments := strings.Split(request.URL.EscapedPath(), "/")
		if request.URL.Host != "light.test" || len(segments) != 4 || Must(url.PathUnescape(segments[2])) != app || strings.Trim(segments[2], ".") == "" ||
			!reflect.DeepEqual(request.URL.Query(), url.Values{"who": {app}, "last": {"1"}}) {
			rt.Fatalf("the URL is %s", request.URL)
		}
		if header := request.Header.Get("X-App"); strings.ContainsFunc(header, unicode.IsControl) || len(header) != len(app)+2 {
			rt.Fatalf("the header is %q", header)
		}

		var got map[string]any
		_, body := render(t, withBody("", `{"text": "a \" {{apps}}", "list": {{apps}}, "on": {{camera}}}`), app)
		_ = json.Unmarshal(body, &got)
		if !reflect.DeepEqual(got, map[string]any{"text": `a " ` + app, "list": []any{app}, "on": false}) {
			rt.Fatalf("the JSON is %s", body)
		}
		_, body = render(t, withBody("application/x-www-form-urlencoded", "who={{apps}}"), app)
		if !reflect.DeepEqual(Must(url.ParseQuery(string(body))), url.Values{"who": {app}}) {
			rt.Fatalf("the form is %s", body)
		}
		var text string
		_, body = render(t, withBody("text/xml", "<who>{{apps}}</who>"), app)
		_ = xml.Unmarshal(body, &text)
		if text != strings.ReplaceAll(app, "\x00", "\ufffd") {
			rt.Fatalf("the XML is %s", body)
		}
	})
}

func TestSecretsInAURL(t *testing.T) {
	t.Setenv("WHOLE", "https://light.test/key?a=b")
	t.Setenv("HOST", "light.test:8123")
	t.Setenv("KEY", "a/b@c d")
	for template, want := range map[string]string{
		"{{env:WHOLE}}":                      "https://light.test/key?a=b",
		"{{env:WHOLE}}&s={{ state }}":        "https://light.test/key?a=b&s=busy",
		"http://{{env:HOST}}/{{env:KEY}}":    "http://light.test:8123/a%2Fb%40c%20d",
		"http://me:{{env:KEY}}@light.test/a": "http://me:a%2Fb%40c%20d@light.test/a",
	} {
		if request, _ := render(t, post(template), ""); request.URL.String() != want || post(template).Check() != nil {
			t.Errorf("%s gives %s, %v", template, request.URL, post(template).Check())
		}
	}
}

func TestMistakesShowBeforeAnythingIsSent(t *testing.T) {
	for want, r := range map[string]Receiver{
		"may come before the URL's path is a secret": post("http://{{apps}}.test/"),
		"begins with http://":                        post("file:///etc/passwd"),
		"it is not JSON":                             withBody("", `{"on": tru}`),
		"a value is one line":                        withBody("text/plain\nX-Evil: 1", "on"),
		"$VIRTUALCAM_APPS":                           Command{"/usr/bin/env", []Template{parsed("bash"), parsed("-ec"), parsed("echo {{apps}}")}},
		"without + and #":                            Broker{URL: parsed("mqtt://light.test"), Topic: "a/#"},
	} {
		if err := r.Check(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
	for _, text := range []string{"{{stat}}", "{{env}}", "{{env:}}", "{{state:x}}"} {
		if _, err := ParseTemplate(text, nil); err == nil {
			t.Errorf("%s is taken", text)
		}
	}
}

func FuzzTemplate(f *testing.F) {
	f.Add(`{"a": {"b": "{{apps}}"}}`, `x"y`)
	f.Add("{{ state }}{{env:A}}{{", "..")
	f.Fuzz(func(t *testing.T, text, app string) {
		template, err := ParseTemplate(text, func(path string) (string, error) { return path, nil })
		if err != nil {
			return
		}
		m, used := State{Apps: []string{app}}.message(Busy), &secrets{useDummies: true}
		if filled, _ := template.fill(m, used, asIs); !strings.Contains(text, "{{") && filled != text {
			t.Errorf("plain text became %q", filled)
		}
		if u, err := append(parsed("http://light.test/"), template...).fillURL(m, used, "http"); err == nil && u.Host != "light.test" {
			t.Errorf("the host became %s", u.Host)
		}
		harmless, _ := template.fill(State{Apps: []string{"1"}}.message(Busy), used, inJSON)
		if filled, _ := template.fill(m, used, inJSON); json.Valid([]byte(harmless)) && !json.Valid([]byte(filled)) && utf8.ValidString(text) && !strings.Contains(text, `\`) {
			t.Errorf("%q is not JSON", filled)
		}
	})
}
