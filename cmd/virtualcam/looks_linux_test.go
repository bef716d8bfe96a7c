package main

import (
	"fmt"
	"image"
	"math"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/api"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestScrollingZoomsWhereThePointerIsAndDraggingPans(t *testing.T) {
	r := newUser(t).daemon("[background]\nmode = 'off'\n")
	c, page := r.call(), r.dashboard()
	page.draws(pageCanvas, "the room", like(c.sees("the room", bare)))
	mouse := func(kind input.DispatchMouseEventType, x, y, scroll float64) {
		// The picture keeps its shape inside the canvas's box.
		box := evaluate[[]float64](page, `((canvas) => {
			const b = canvas.getBoundingClientRect(), scale = Math.min(b.width / canvas.width, b.height / canvas.height);
			const [w, h] = [scale * canvas.width, scale * canvas.height];
			return [b.x + (b.width - w) / 2, b.y + (b.height - h) / 2, w, h];
		})(`+pageCanvas+`)`)
		Must(chromedp.Call(page.ctx, input.DispatchMouseEvent, input.DispatchMouseEventParams{
			Type: kind, X: box[0] + x*box[2], Y: box[1] + y*box[3], DeltaX: 1, DeltaY: scroll, Button: input.MouseButtonLeft, ClickCount: 1,
		}))
	}
	shot := func(what string, zoom, pan, tilt float64) {
		t.Helper()
		r.await(what, func(s api.State) bool {
			off := func(key string, want float64) float64 { return math.Abs(s.Settings[key].(float64) - want) }
			return max(off("camera.zoom", zoom), off("camera.pan", pan), off("camera.tilt", tilt)) < 0.03
		})
	}
	for range 7 {
		mouse(input.DispatchMouseEventTypeMouseWheel, 0.25, 0.25, -99)
	}
	shot("it zooms in on the upper left", 2, -0.5, 0.5)
	page.until(pageCanvas + `.classList.contains("pannable")`)
	drag := func(from, to float64) {
		mouse(input.DispatchMouseEventTypeMousePressed, from, 0.5, 0)
		mouse(input.DispatchMouseEventTypeMouseMoved, to, 0.9, 0)
		mouse(input.DispatchMouseEventTypeMouseReleased, to, 0.9, 0)
	}
	drag(0.3, 0.8)
	shot("it is dragged into the corner", 2, -1, 1)
	corner := frame.New(small.X, small.Y)
	corner.Scale(Part(scene, image.Rect(0, 0, 50, 50)))
	c.sees("the upper left quarter", like(corner))
	page.click("#stage", "Self-view")
	drag(0.3, 0.8)
	shot("the mirrored view is dragged the other way", 2, 0, 1)
}

func TestTheDashboardSetsTheCamerasControlsAndTheNameTag(t *testing.T) {
	u := newUser(t)
	u.env = append(u.env, "TEST_DEVICES=twins")
	r := u.daemon("")
	page := r.dashboard()
	page.open("#camera-controls")
	page.shows("#camera-controls", "only a camera that is plugged into this computer has controls")

	u.run("set", "camera.enabled", "false", "camera.source", "auto")
	page.shows("#camera-controls", "Controls of "+nasty)
	page.shows("#camera-controls", "First set “Automatic exposure” to manual.")
	page.click("#camera-controls", "Manual Mode")
	page.until(`!document.getElementById("control-exposure").disabled`)
	page.typeInto("#control-exposure", kb.ArrowRight)
	r.awaitSetting("camera.controls", []string{"1234:5678@1-1/auto_exposure=1", "1234:5678@1-1/exposure=251"})
	page.accessible("the camera's controls")
	page.photograph("controls")
	if listed := strings.Join(strings.Fields(u.run("controls", "set", "brightness", "-12")), " "); !strings.Contains(listed, "exposure 251 (yours) 3 to 2047.") {
		t.Error(listed)
	}
	page.until(`document.getElementById("control-brightness").value === "-12"`)
	page.click("#camera-controls", "Reset Brightness")
	page.until(`document.getElementById("control-brightness").value === "0"`)
	page.click("#camera-controls", "Reset all")
	r.awaitSetting("camera.controls", []string{})

	page.open(control("name_tag.name"))
	page.typeInto(`[id="name_tag.name"]`, nasty+"\r")
	r.awaitSetting("name_tag.name", nasty)
	page.do(chromedp.SetUploadFiles(`[data-key="name_tag.photo"] [type=file]`, []string{flatPicture(t, u.dir+"/me.png", Bars[5])}))
	r.await("the photo is in the library", func(s api.State) bool {
		return strings.HasSuffix(fmt.Sprint(s.Settings["name_tag.photo"]), "/library/files/me.png")
	})
	page.draws(pageCanvas, "the photo on the card", func(f *frame.Frame) bool { return Mean(Part(f, image.Rect(47, 30, 53, 40)).V) > 200 })
	page.photograph("name-tag")
	page.click("#panel-look", "Remove: Photo")
	r.awaitSetting("name_tag.photo", "")
}
