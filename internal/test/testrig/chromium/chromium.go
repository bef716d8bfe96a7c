// Package chromium says how tests start the browser.
package chromium

import (
	"os"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/virtualcam/virtualcam/internal/test/testrig"
)

// Options are for a headless one that keeps to loopback: it can look up no name, and its WebRTC announces none.
func Options(tb testing.TB) []chromedp.ExecAllocatorOption {
	return append(chromedp.DefaultExecAllocatorOptions[:], chromedp.DisableGPU,
		chromedp.ExecPath(testrig.Program(tb, "chromium", "chromium-browser", "google-chrome")), chromedp.StartTimeout(time.Minute),
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.Flag("no-sandbox", os.Geteuid() == 0),
		chromedp.Flag("force-webrtc-ip-handling-policy", "default_public_interface_only"), chromedp.Flag("disable-features", "WebRtcHideLocalIpsWithMdns,Translate"),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))
}

// FakeDevices give it a camera, a microphone and a screen, and allow their use.
var FakeDevices = []chromedp.ExecAllocatorOption{chromedp.Flag("use-fake-device-for-media-stream", true), chromedp.Flag("use-fake-ui-for-media-stream", true)}
