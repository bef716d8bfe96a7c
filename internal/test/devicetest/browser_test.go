//go:build linux && devices

package devicetest

import (
	"context"
	_ "embed"
	"encoding/base64"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"time"

	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	. "github.com/virtualcam/virtualcam/internal/test/testrig"
	"github.com/virtualcam/virtualcam/internal/test/testrig/chromium"
)

//go:embed testdata/call.js
var callScript string

// A browser is the user's Chromium, on a call's page that may use the cameras.
type browser struct {
	desk
	ctx context.Context
}

func (d desk) browse() browser {
	d.Helper()
	site := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = fmt.Fprintf(w, "<!doctype html><script>%s</script>", callScript)
	}))
	d.Cleanup(site.Close)
	ctx, end := chromedp.NewExecAllocator(context.WithoutCancel(d.Context()), append(chromium.Options(d),
		chromedp.Flag("no-sandbox", false), chromedp.Flag("use-fake-ui-for-media-stream", true), chromedp.StartTimeout(3*time.Minute),
		chromedp.UserDataDir(d.home+"/chromium"), chromedp.ModifyCmdFunc(d.own))...)
	d.Cleanup(end)
	ctx, cancel := chromedp.NewContext(ctx)
	d.Cleanup(cancel)
	_, err := chromedp.Run(ctx, chromedp.Navigate(site.URL))
	check(d.T, err)
	return browser{d, ctx}
}

func evaluate[T any](b browser, script string) T {
	b.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, 2*time.Minute)
	defer cancel()
	result, err := chromedp.Run(ctx, chromedp.Evaluate[T](script, func(p *runtime.EvaluateParams) { p.AwaitPromise = new(true) }))
	if err != nil {
		b.Fatalf("%s: %v", script, err)
	}
	return result
}

func (b browser) lists(name string) bool {
	b.Helper()
	return slices.ContainsFunc(evaluate[[]string](b, "call.labels()"), func(label string) bool { return strings.HasPrefix(label, name) })
}

func (b browser) join(label string) {
	b.Helper()
	if got := evaluate[string](b, fmt.Sprintf("call.join(%q)", label)); !strings.HasPrefix(got, label) {
		b.Fatalf("the page has got the camera %q", got)
	}
}

func (b browser) leave() { evaluate[string](b, "call.leave()") }

// keeps sees something for longer than the ten seconds after which Chromium gives up on a silent camera.
func (b browser) keeps(wanted sight) {
	b.Helper()
	for began := time.Now(); time.Since(began) < 12*time.Second; {
		b.sees(wanted)
	}
}

// sees fails the test if the page gets the room first, or loses its track.
func (b browser) sees(wanted sight) {
	b.Helper()
	until(b.T, "Chromium gets "+string(wanted), func() bool {
		data := Must(base64.StdEncoding.DecodeString(evaluate[string](b, "call.frame()")))
		if len(data) != frameBytes {
			b.Fatalf("Chromium has got a frame of %d bytes; with none, its track has ended", len(data))
		}
		f := FromBytes(size, data)
		shown := judge(f)
		photograph(b.T, "chromium-"+string(shown), f)
		if shown == room {
			b.Fatal("Chromium was shown the room")
		}
		return shown == wanted
	})
}
