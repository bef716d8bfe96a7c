package main

import (
	"context"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/media/picture"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
	"github.com/virtualcam/virtualcam/internal/test/testrig/chromium"
	"github.com/virtualcam/virtualcam/internal/test/testrig/firefox"
)

const prompted = nasty

// A tab is a page in headless Chromium, or in Firefox for the helpers that have a branch for it.
type tab struct {
	*running
	ctx     context.Context
	firefox *firefox.Page
}

// browser starts one that can look up no name, and returns its first tab.
func (r *running) browser(more ...chromedp.ExecAllocatorOption) tab {
	options := append(chromium.Options(r), chromedp.WindowSize(1300, 1000))
	ctx, giveUp := context.WithTimeout(context.WithoutCancel(r.Context()), 5*time.Minute)
	ctx, end := chromedp.NewExecAllocator(ctx, append(options, more...)...)
	r.Cleanup(giveUp)
	r.Cleanup(end)
	return tab{running: r, ctx: ctx}.another()
}

// another opens a tab in front of this one.
func (t tab) another() tab {
	ctx, cancel := chromedp.NewContext(t.ctx, chromedp.WithNewWindow(false))
	t.Cleanup(cancel)
	other := tab{running: t.running, ctx: ctx}
	other.do()
	other.front()
	return other
}

func (t tab) front() { Must(chromedp.Call(t.ctx, page.BringToFront, cdp.Empty{})) }

// dashboard opens it as `open` would.
func (r *running) dashboard() tab {
	t := r.browser()
	t.police(r.Address)
	t.do(chromedp.Navigate(decoded[api.Access]([]byte(r.run("open", "--json"))).OnceURL))
	t.open("#gallery").shows("#gallery", "Aurora")
	return t
}

// inEachBrowser runs a test with the dashboard at a size, in Chromium and in Firefox.
func inEachBrowser(t *testing.T, test func(t *testing.T, dashboard func(r *running, width, height int) tab)) {
	t.Run("Chromium", func(t *testing.T) {
		test(t, func(r *running, width, height int) tab {
			page := r.browser()
			page.police(r.Address)
			page.do(chromedp.EmulateViewport(int64(width), int64(height)), chromedp.Navigate(r.URL))
			return page
		})
	})
	t.Run("Firefox", func(t *testing.T) {
		test(t, func(r *running, width, height int) tab {
			page := tab{running: r, firefox: firefox.Open(r)}
			page.firefox.Navigate(r.URL, width, height)
			return page
		})
	})
}

// open clicks its way to a part of the dashboard: its section's tab, and then its group's heading.
func (t tab) open(selector string) tab {
	t.Helper()
	t.until(`document.querySelector(%s)?.closest("[role=tabpanel]") && document.getElementById("tabs").checkVisibility()`, selector)
	way := evaluate[[]string](t, `((part, panel = part.closest("[role=tabpanel]")) => [
		panel.id, document.getElementById(panel.getAttribute("aria-labelledby")).innerText, part.closest("details:not([open])")?.firstChild.textContent ?? "",
	])(document.querySelector(%s))`, selector)
	t.click("#tabs", way[1])
	if way[2] != "" {
		t.click("#"+way[0], way[2])
	}
	evaluate[bool](t, `(document.querySelector(%s).scrollIntoView({block: "nearest"}), true)`, selector)
	return t
}

// control is the selector of a setting's control.
func control(key string) string { return `[id="` + key + `"]` }

// mouse presses or releases the left button at a place.
func (t tab) mouse(at []float64, down bool) {
	if t.firefox != nil {
		t.firefox.Mouse(at[0], at[1], down)
		return
	}
	kind := map[bool]input.DispatchMouseEventType{true: input.DispatchMouseEventTypeMousePressed, false: input.DispatchMouseEventTypeMouseReleased}[down]
	t.do(chromedp.MouseEvent(kind, at[0], at[1], chromedp.ButtonLeft, chromedp.ClickCount(1)))
}

// pressWithCtrlAlt presses a letter.
func (t tab) pressWithCtrlAlt(letter string) {
	if t.firefox != nil {
		t.firefox.Type(letter, firefox.Control, firefox.Alt)
		return
	}
	t.do(chromedp.KeyEvent(letter, chromedp.KeyModifiers(chromedp.ModifierCtrl, chromedp.ModifierAlt)))
}

// police fails the test if the page throws an error, breaks its policy, raises an alert or asks anything
// of another origin. It confirms whatever it is asked, and answers each prompt with prompted.
func (t tab) police(origin string) {
	r := t.running
	ctx, stop := context.WithCancel(t.ctx)
	var watching sync.WaitGroup
	r.Cleanup(watching.Wait)
	r.Cleanup(stop)
	messages, requests, dialogs := chromedp.Console(ctx), chromedp.Events(ctx, network.RequestWillBeSent), chromedp.Events(ctx, page.JavascriptDialogOpening)
	watching.Go(func() {
		for m, err := range messages {
			if err == nil && m.Source != "network" { // refusals are expected
				t.Errorf("the console says: %s", m)
			}
		}
	})
	watching.Go(func() {
		for q, err := range requests {
			// The browser's own warning page has pictures in data: URLs.
			if err == nil && !strings.HasPrefix(q.Request.URL, "data:") && !strings.HasPrefix(strings.TrimPrefix(q.Request.URL, "blob:"), origin+"/") {
				t.Errorf("the page asked for %s", q.Request.URL)
			}
		}
	})
	watching.Go(func() {
		for d, err := range dialogs {
			if err == nil && d.Type != "confirm" && d.Type != "prompt" {
				t.Errorf("the page raised %+v", d)
			}
			_, _ = chromedp.Call(ctx, page.HandleJavaScriptDialog, page.HandleJavaScriptDialogParams{Accept: true, PromptText: prompted})
		}
	})
}

func (t tab) do(steps ...chromedp.Action[chromedp.Void]) {
	t.Helper()
	if err := chromedp.Do(t.ctx, steps...); err != nil {
		t.Fatal(err)
	}
}

// evaluate runs a script, in which each %s stands for a value as JSON.
func evaluate[T any](t tab, script string, values ...any) T {
	t.Helper()
	for _, value := range values {
		script = strings.Replace(script, "%s", string(Must(json.Marshal(value))), 1)
	}
	var result T
	var err error
	if t.firefox != nil {
		err = t.firefox.Evaluate(script, &result)
	} else {
		result, err = chromedp.Run(t.ctx, chromedp.Evaluate[T](script, func(p *runtime.EvaluateParams) { p.AwaitPromise = new(true) }))
	}
	if err != nil {
		t.Fatalf("%.200s: %v", script, err)
	}
	return result
}

func (t tab) until(script string, values ...any) {
	t.Helper()
	Eventually(t, fmt.Sprint(script, values), func() bool { return evaluate[bool](t, "Boolean("+script+")", values...) })
}

func (t tab) shows(selector, text string) {
	t.Helper()
	t.until(`[...document.querySelectorAll(%s)].some((e) => e.checkVisibility() && e.innerText.includes(%s))`, selector, text)
}

// click uses the mouse on the visible button, in a part of the page, that has a name.
func (t tab) click(within, name string) {
	t.Helper()
	const find = `[...document.querySelectorAll(%s + " :is(button, summary)")].find((b) => b.checkVisibility() && (b.ariaLabel ?? b.innerText).split("\n").includes(%s))`
	// The page may move between aiming and clicking. A click that misses is held back, and tried again, as is one
	// that the page takes for the second half of a double click.
	Eventually(t, "a click lands on "+name, func() bool {
		at := evaluate[[]float64](t, `(() => {
			const button = `+find+`;
			if (!button) return [];
			addEventListener("click", (event) => {
				window.landed = button.contains(event.target) && !event.defaultPrevented;
				if (!landed) event.preventDefault(), event.stopPropagation();
			}, {capture: true, once: true});
			window.landed = false;
			button.scrollIntoView({block: "center"});
			const box = button.getBoundingClientRect();
			return [box.x + box.width / 2, box.y + box.height / 2];
		})()`, within, name)
		if len(at) > 0 {
			t.mouse(at, true)
			t.mouse(at, false)
		}
		return len(at) > 0 && evaluate[bool](t, "landed")
	})
}

// typeInto replaces a field's text.
func (t tab) typeInto(selector, keys string) {
	t.Helper()
	t.until(`document.querySelector(%s)?.checkVisibility()`, selector)
	evaluate[bool](t, `(() => { const field = document.querySelector(%s); field.focus(); field.select?.(); return true; })()`, selector)
	if t.firefox != nil {
		t.firefox.Type(keys)
	} else {
		t.do(chromedp.KeyEvent(keys))
	}
}

func (t tab) drop(files ...string) { t.dropAt(300, 300, files...) }

func (t tab) dropAt(x, y float64, files ...string) {
	for _, step := range []input.DispatchDragEventType{input.DispatchDragEventTypeDragEnter, input.DispatchDragEventTypeDragOver, input.DispatchDragEventTypeDrop} {
		Must(chromedp.Call(t.ctx, input.DispatchDragEvent, input.DispatchDragEventParams{
			Type: step, X: x, Y: y, Data: &input.DragData{Items: []*input.DragDataItem{}, Files: files, DragOperationsMask: 1},
		}))
	}
}

// draws waits until a canvas has a picture that fits.
func (t tab) draws(canvas, what string, fits func(*frame.Frame) bool) {
	t.Helper()
	Eventually(t, "the page shows "+what, func() bool {
		f := t.canvas(canvas)
		return f != nil && f.Size() == small && fits(f)
	})
}

// canvas returns its picture, or nil.
func (t tab) canvas(script string) *frame.Frame {
	_, data, _ := strings.Cut(evaluate[string](t, script+`?.toDataURL() ?? ""`), ",")
	f, _ := picture.Decode(Must(base64.StdEncoding.DecodeString(data)))
	return f
}

// accessible checks the page with axe, and that nothing sticks out.
func (t tab) accessible(what string) {
	t.Helper()
	axe, err := os.ReadFile(Checkout("node_modules/axe-core/axe.min.js"))
	if err != nil {
		Lacking(t, "axe-core")
	} else if !evaluate[bool](t, `"axe" in window`) {
		evaluate[bool](t, string(axe)+"; true")
	}
	faults := evaluate[[]string](t, `axe.run({preload: false}).then(({violations}) => violations.flatMap((v) => v.nodes.map((n) => v.help + ": " + n.target)))`)
	if overflow := evaluate[int](t, `document.documentElement.scrollWidth - document.documentElement.clientWidth`); len(faults) > 0 || overflow > 0 {
		t.Errorf("%s: %d pixels too wide; %s", what, overflow, strings.Join(faults, "\n"))
	}
}

// photograph saves a screenshot, if TEST_PICTURES names a folder.
func (t tab) photograph(name string) {
	folder := os.Getenv("TEST_PICTURES")
	if folder != "" && t.firefox != nil {
		WriteFile(t, folder+"/"+name+"-firefox.png", t.firefox.Screenshot())
	} else if folder != "" {
		WriteFile(t, folder+"/"+name+".png", Must(chromedp.Run(t.ctx, chromedp.FullScreenshot(100))))
	}
}
