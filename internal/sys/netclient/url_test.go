package netclient

import (
	"net/url"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestMain(m *testing.M) {
	testrig.Prepare()
	m.Run()
}

func TestAPasswordIsTakenAsTypedOrEscaped(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		// Without digits no % begins an escape, and nothing looks like a port. An @ before a / or ? would end the account.
		password := rapid.StringMatching(`[g-z^{}|\[\]ä\\"<> #%:/?]{0,6}[g-z^{|\[ä #%:@]{1,6}`).Draw(t, "password")
		for _, written := range []string{password, strings.ReplaceAll(url.QueryEscape(password), "+", "%20")} {
			u, err := ParseURL("rtsp://me:" + written + "@[::1]:554/a b?c=d")
			if err != nil {
				t.Fatal(written, err)
			} else if got, _ := u.User.Password(); got != password || u.User.Username() != "me" || u.Host != "[::1]:554" || u.RequestURI() != "/a%20b?c=d" {
				t.Fatalf("%q gives %q", written, u)
			}
		}
	})
}

// A URL by the standard leads where the standard says, and whatever is read can be written and read again.
func FuzzParseURL(f *testing.F) {
	for _, seed := range []string{"http://host:80/a@b", "rtsp://me:a/b@host/", "mqtt://me@home:50%@host", "http://host?to=a:b@c", "://", "//host"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		u, err := ParseURL(text)
		if err != nil {
			return
		}
		standard, err := url.Parse(text)
		if err == nil && standard.Hostname() != "" && !strings.HasSuffix(standard.Host, ":") && !strings.Contains(text, "#") && standard.Host != u.Host {
			t.Errorf("%q leads to %q", text, u.Host)
		}
		if again, err := ParseURL(u.String()); !strings.Contains(u.Fragment, "@") && (err != nil || again.Host != u.Host || again.User.String() != u.User.String()) {
			t.Errorf("%q is written as %q, and read as %q: %v", text, u, again, err)
		}
	})
}
