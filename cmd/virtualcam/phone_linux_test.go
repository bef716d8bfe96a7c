package main

import (
	"bytes"
	"image"
	"image/color"
	"image/draw"
	"io"
	"math"
	"net/http"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"unicode/utf8"

	qr "github.com/piglig/go-qr"
	"golang.org/x/image/vp8"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/phone/jitter"
	"github.com/virtualcam/virtualcam/internal/phone/lan/lantest"
	"github.com/virtualcam/virtualcam/internal/phone/relay"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
	"github.com/virtualcam/virtualcam/internal/video/card"
)

const letInSettings = "[phone]\nenabled = true\naddress = '127.0.0.1'\nport = 0\n"

func (r *running) invite(role string) string {
	return decoded[api.Invitation]([]byte(r.run("phone", "pair", role, "--json"))).Link
}

func (r *running) paired(role, name string) *lantest.Device {
	return lantest.Pair(r, r.invite(role), name)
}

func (r *running) phone(name string) api.Phone {
	r.Helper()
	all := r.state().Phones.Devices
	i := slices.IndexFunc(all, func(d api.Phone) bool { return d.Name == name })
	if i < 0 {
		r.Fatalf("%q is not among %+v", name, all)
	}
	return all[i]
}

// near allows for a codec.
func near(a, b *frame.Frame, levels float64) bool {
	light, _ := Distance(a.Y, b.Y)
	tint, _ := Distance(a.U, b.U)
	return light < levels && tint < levels
}

func turned(f *frame.Frame, degrees int) *frame.Frame {
	out, _, err := frame.Fit{Rotate: degrees, Size: small}.Apply(frame.NewPool(2), Copy(f))
	return Must(out, err)
}

func saying(title, hint string) func(*frame.Frame) bool {
	// Each start of the program runs the tests' declarations too, so nothing is drawn yet.
	drawn := sync.OnceValue(func() *frame.Frame { return card.Card{Title: title, Hint: hint}.Draw(small) })
	return func(f *frame.Frame) bool { return Largest(f, drawn()) == 0 }
}

var noPhone = saying("Phone not connected", "The picture returns when the phone reconnects.")

// readCode takes a picture with a pixel for each module.
func readCode(tb testing.TB, modules image.Image) string {
	const scale = 6
	large := image.NewGray(image.Rectangle{Max: modules.Bounds().Size().Mul(scale)})
	for y := range modules.Bounds().Dy() {
		for x := range modules.Bounds().Dx() {
			draw.Draw(large, image.Rect(x*scale, y*scale, (x+1)*scale, (y+1)*scale), image.NewUniform(color.GrayModel.Convert(modules.At(x, y))), image.Point{}, draw.Src)
		}
	}
	text, err := qr.Decode(large)
	if err != nil {
		tb.Error(err)
	}
	return text
}

func clipOf(tb testing.TB, codec jitter.Codec, f *frame.Frame) *lantest.Clip {
	return lantest.Encode(tb, codec, slices.Repeat([]*frame.Frame{f}, 60))
}

func resembles(want *frame.Frame) func(*frame.Frame) bool {
	return func(f *frame.Frame) bool { return near(f, want, 5) }
}

func TestAFeedIsASourceLikeAnyOther(t *testing.T) {
	t.Parallel()
	for _, codec := range []jitter.Codec{jitter.H264, jitter.VP8} {
		t.Run(string(codec), func(t *testing.T) {
			r := newUser(t).daemon(letInSettings, "--set", "camera.source=phone:küche", "--set", "output.fit=contain")
			r.log.Await(t, `no device "küche" is paired`)
			device, clip := r.paired("camera", "Küche"), clipOf(t, codec, scene)
			r.await("one that is only not connected is no trouble", func(s api.State) bool { return len(s.Troubles) == 0 })
			camera := device.Send(clip, false)
			if o, f := camera.Request(), r.phone("Küche").Feed; o.Rows != 0 || o.Sound || f.Codec != codec.Title() {
				t.Errorf("with nobody watching: %+v, %+v", o, f)
			}
			call := r.call()
			var exposed atomic.Bool
			watchful := func(f *frame.Frame) {
				exposed.CompareAndSwap(false, Detail(Part(f, Wall)) > Detail(Part(scene, Wall))/2)
			}
			call.each.Store(&watchful)
			covered := func(f *frame.Frame) bool {
				return Detail(Part(f, Wall)) < 2 && near(Part(f, Face), Part(scene, Face), 5)
			}
			call.sees("the person, with a blur", covered)

			// A screen gets no effect, and the camera that follows it must.
			slide := Flat(small, Bars[3])
			slide.Crop(image.Rect(0, 0, 160, 90)).Fill(Bars[5])
			device.Send(clipOf(t, codec, slide), true)
			call.sees("the screen as it is", func(f *frame.Frame) bool { return near(f, slide, 1.5) })
			Eventually(t, "the first tab is told", func() bool { return camera.EndReason() == "replaced" })
			camera = device.Send(clip, false)
			call.sees("the person again", covered)
			call.each.Store(nil)
			if exposed.Load() {
				t.Error("the room was shown")
			}

			r.run("set", "background.mode", "off")
			upright := Flat(image.Pt(90, 160), Bars[5])
			camera.Lose.Store(3)
			camera.Clip.Store(clipOf(t, codec, upright))
			call.sees("the phone held upright, and not stretched", func(f *frame.Frame) bool {
				return IsFlat(Part(f, image.Rect(40, 0, 60, 100)), Bars[5]) && IsFlat(Part(f, image.Rect(0, 0, 30, 100)), color.Black)
			})
			camera.Clip.Store(clipOf(t, codec, Flat(image.Pt(4098, 16), Bars[5])))
			r.log.Await(t, "4098×16 pixels, and the limit is 4096")
			camera.Clip.Store(clip)
			call.sees("the room", resembles(scene))

			device.Ask("PATCH /feed", map[string]any{"report": relay.Report{Problem: "hidden"}})
			call.sees("a card", saying("No picture from the phone", "Trying again."))
			r.log.Await(t, `phone "Küche": its screen is locked`)
			device.Ask("PATCH /feed", map[string]any{"report": relay.Report{}})
			call.sees("the room", resembles(scene))
			call.hangUp()
			Eventually(t, "it is told to stop", func() bool { return camera.Request().Rows == 0 })
			Eventually(t, "no decoder is left", func() bool { return len(Children(r.process.Process.Pid)) == 0 })
		})
	}
}

func TestTheGridIsASource(t *testing.T) {
	r := newUser(t).daemon(letInSettings, "--set", "camera.source=phone:grid", "--set", "background.mode=off")
	devices := []*lantest.Device{r.paired("camera", "0"), r.paired("camera", "1"), r.paired("camera", "2")}
	call := r.call()
	call.sees("a card", noPhone)
	var cameras []*lantest.Camera
	for i, codec := range []jitter.Codec{jitter.H264, jitter.VP8, jitter.H264} {
		cameras = append(cameras, devices[i].Send(clipOf(t, codec, Flat(small, Bars[i+1])), false))
	}
	// at takes each colour's place in hundredths.
	at := func(places map[int]image.Point) func(*frame.Frame) bool {
		return func(f *frame.Frame) bool {
			for colour, p := range places {
				if !IsFlat(Part(f, image.Rect(p.X-4, p.Y-4, p.X+4, p.Y+4)), Bars[colour]) {
					return false
				}
			}
			return true
		}
	}
	const black = 7
	call.sees("three", at(map[int]image.Point{1: {25, 25}, 2: {75, 25}, 3: {50, 75}, black: {10, 75}}))
	r.run("phone", "set", "0", "--rotate", "270")
	call.sees("one of them turned", at(map[int]image.Point{1: {25, 25}, black: {8, 25}}))
	r.run("phone", "set", "0", "--video", "off")
	call.sees("two", at(map[int]image.Point{2: {25, 50}, 3: {75, 50}, black: {50, 10}}))
	cameras[1].HangUp()
	call.sees("one", resembles(Flat(small, Bars[3])))
	cameras[2].Clip.Store(clipOf(t, jitter.H264, scene))
	call.sees("the room", resembles(scene))
	r.run("set", "background.mode", "blur")
	call.sees("the effect", func(f *frame.Frame) bool { return Detail(Part(f, Wall)) < 2 })
	r.run("phone", "revoke", "2")
	call.sees("a card", noPhone)
}

// flows waits until a watch gets more of something.
func flows(tb testing.TB, w *lantest.Watch, count func(lantest.Got) int) {
	tb.Helper()
	from := count(w.Got())
	Eventually(tb, "the viewer gets more", func() bool { return count(w.Got()) > from+5 })
}

func pictures(g lantest.Got) int { return g.Pictures }
func sounds(g lantest.Got) int   { return g.Sounds }

func TestAViewerGetsAFeedAsItIsSentAndNothingThatIsOff(t *testing.T) {
	r := newUser(t).daemon(letInSettings)
	clip := clipOf(t, jitter.VP8, scene)
	pet, other, viewer := r.paired("camera", "Pet"), r.paired("camera", "Other"), r.paired("viewer", "Sofa")
	camera := pet.Send(clip, false)
	other.Send(clip, false)
	tile := viewer.Watch(pet.ID, false, true)
	flows(t, tile, pictures)
	if o := camera.Request(); o.Rows != 360 || o.Sound || !slices.Equal(o.Users, []string{"Sofa"}) {
		t.Errorf("%+v", o)
	}
	tile.HangUp()
	Eventually(t, "it is told to stop", func() bool { return camera.Request().Rows == 0 })

	watch, clock := viewer.Watch("pet", true, false), viewer.Watch("other", true, false)
	flows(t, watch, pictures)
	flows(t, watch, sounds)
	if got := watch.Got(); !bytes.Equal(got.Key.Data, clip.Pictures[0]) || math.Abs(Peak(got.Sound)-0.25) > 0.05 || len(Children(r.process.Process.Pid)) > 0 {
		t.Errorf("the picture or the sound is not the phone's own, or something decodes: %v", Children(r.process.Process.Pid))
	}
	r.await("it counts as presence", func(s api.State) bool {
		return s.Presence.State == "busy" && s.Presence.Microphone && slices.Equal(s.Presence.Apps, []string{"Sofa (viewer)"}) &&
			s.Phones.Viewers == "Sofa is watching and listening over the network" && s.Source == ""
	})

	camera.Defiant.Store(true)
	r.run("set", "camera.source", "phone:Pet", "microphone.source", "phone:Pet")
	for _, c := range []struct {
		off, on string
		count   func(lantest.Got) int
	}{
		{"phone set Pet --sound off", "phone set Pet --sound on", sounds}, {"phone set Pet --video off", "phone set Pet --video on", pictures},
		{"mic mute", "mic unmute", sounds}, {"set camera.enabled off", "set camera.enabled on", pictures},
	} {
		r.run(strings.Fields(c.off)...)
		flows(t, clock, c.count) // what was under way has come
		before := c.count(watch.Got())
		flows(t, clock, c.count)
		if c.count(watch.Got()) != before {
			t.Errorf("after %s, it still comes", c.off)
		}
		r.run(strings.Fields(c.on)...)
		flows(t, watch, c.count)
	}

	r.run("phone", "revoke", "Pet")
	Eventually(t, "the camera and its watch are cut off", func() bool { return camera.EndReason() == "unpaired" && watch.Got().Closed })
	flows(t, clock, pictures)
	r.run("phone", "revoke", "sofa")
	Eventually(t, "the viewer is cut off", func() bool { return clock.Got().Closed })
	r.await("nobody watches", func(s api.State) bool { return s.Phones.Viewers == "" && len(s.Presence.Usage) == 0 })
}

func TestTheOutputGoesToViewersAndStreams(t *testing.T) {
	r := newUser(t).daemon(letInSettings, "--set", "background.mode=color", "--set", "background.color=#0000bf")
	processed := func(f *frame.Frame) bool {
		return near(Part(f, Wall), Part(Flat(small, Bars[6]), Wall), 4) && near(Part(f, Face), Part(scene, Face), 6)
	}
	watch := r.paired("viewer", "Sofa").Watch("output", false, false)
	r.awaitSummary("Live: Sofa is watching")
	Eventually(t, "the viewer sees the processed camera", func() bool {
		key := watch.Got().Key
		if key.Size != small {
			return false
		}
		picture := vp8.NewDecoder()
		picture.Init(bytes.NewReader(key.Data), len(key.Data))
		Must(picture.DecodeFrameHeader())
		planes, f := Must(picture.DecodeFrame()), frame.New(small.X, small.Y)
		f.Y.Scale(frame.Plane{Pix: planes.Y, Stride: planes.YStride, Width: small.X, Height: small.Y})
		f.U.Scale(frame.Plane{Pix: planes.Cb, Stride: planes.CStride, Width: small.X / 2, Height: small.Y / 2})
		return processed(f)
	})
	watch.HangUp()
	r.awaitSummary("Idle: nothing is watching")
	Eventually(t, "no encoder is left", func() bool { return len(Children(r.process.Process.Pid)) == 0 })

	// ffmpeg is what OBS reads it with.
	link := r.run("phone", "stream", "OBS")
	reader := exec.CommandContext(t.Context(), "ffmpeg", "-v", "error", "-probesize", "32", "-analyzeduration", "1", "-f", "mpjpeg", "-i", link, "-vf", "scale=out_range=tv", "-pix_fmt", "yuv420p", "-f", "rawvideo", "-")
	reader.Env = append(os.Environ(), "no_proxy=127.0.0.1")
	stream, f := Must(reader.StdoutPipe()), frame.New(small.X, small.Y)
	r.start(reader)
	Must(io.ReadFull(stream, f.Bytes()))
	if !processed(f) {
		t.Error("the first picture, which Home Assistant takes for a still, is not the camera's")
	}
	r.await("it counts", func(s api.State) bool { return s.Summary == "Live: OBS is watching" && s.Presence.Camera })
	r.run("set", "camera.enabled", "off")
	for cards, off := 0, (card.Card{Title: "Camera off"}).Draw(small); cards < 3; {
		Must(io.ReadFull(stream, f.Bytes()))
		if near(f, off, 4) {
			cards++
		}
	}
	r.run("set", "camera.enabled", "on")
	r.run("phone", "revoke", "OBS")
	Must(io.Copy(io.Discard, stream)) // which ends only with the stream
	_ = reader.Wait()
	r.awaitSummary("Idle: nothing is watching")
}

func TestPhonesAreOffByDefaultAndStayPaired(t *testing.T) {
	u := newUser(t)
	r := u.daemon(strings.Replace(letInSettings, "enabled = true\n", "", 1))
	if err := r.command("phone", "pair").Run(); err == nil || r.state().Phones.URL != "" {
		t.Fatal("it pairs")
	}
	r.log.Await(t, "virtualcam set phone.enabled true")
	r.run("set", "phone.enabled", "true")

	printed := strings.Split(string(Must(r.command("phone", "pair").Output())), "\nScan this on the same network, or open ")
	lines := strings.Split(printed[0], "\n")
	modules := image.NewGray(image.Rect(0, 0, utf8.RuneCountInString(lines[0]), 2*len(lines)))
	for y, line := range lines {
		for x, block := range []rune(line) {
			modules.SetGray(x, 2*y, color.Gray{map[rune]byte{' ': 255, '▄': 255}[block]})
			modules.SetGray(x, 2*y+1, color.Gray{map[rune]byte{' ': 255, '▀': 255}[block]})
		}
	}
	link := readCode(t, modules)
	if !strings.HasPrefix(printed[1], link+"\n") {
		t.Fatalf("the code says %q, above %s", link, printed[1])
	}
	device, unused := lantest.Pair(t, link, "Old"), r.invite("viewer")
	r.run("set", "camera.source", "phone:old")
	r.run("phone", "set", "old", "--name", "Desk", "--facing", "front", "--sound", "off")
	if !r.phone("Desk").IsCamera {
		t.Error("with its name, it has lost its place as the source")
	}
	before := r.state().Phones

	// A file that is broken from the start may have meant them to be off.
	u.end(r.process, syscall.SIGTERM)
	r = u.daemon(letInSettings + "mistake = 1\n")
	if r.command("phone", "pair").Run() == nil || r.state().Phones.URL != "" {
		t.Error("phones are let in on broken settings")
	}
	WriteFile(t, r.settingsFile(), handWritten+letInSettings)
	r.await("they are let in", func(s api.State) bool { return s.Phones.URL != "" })
	after := r.state().Phones
	device.URL = after.URL
	if o := device.Send(clipOf(t, jitter.VP8, scene), false).Request(); o.Name != "Desk" || o.Facing != "front" || !o.Muted || after.Fingerprint != before.Fingerprint {
		t.Errorf("%+v, and the certificate %s after %s", o, after.Fingerprint, before.Fingerprint)
	} else if code, _ := device.Redeem(unused, "Late"); code != http.StatusForbidden {
		t.Errorf("an invitation from before the start gives %d", code)
	} else if list := r.run("phone"); !strings.Contains(list, "camera  Desk  ready; sends nothing until something watches, muted, front camera") {
		t.Error(list)
	}
}
