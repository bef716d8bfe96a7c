package main

import (
	"bytes"
	"flag"
	"fmt"
	"image/color"
	"io"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/audio/soundserver/soundtest"
	"github.com/virtualcam/virtualcam/internal/config"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

// The model test does random things to a real daemon in a call. Its one rule: after the user has hidden or
// muted themselves, no frame or sample of them reaches any sink until they undo that.
var (
	modelSeed  = flag.Uint64("model.seed", 1, "the seed of the model test")
	modelSteps = flag.Int("model.steps", 60, "how many things the model test does")
)

// The user is a picture of one tint, whose brightness differs from frame to frame. So it is known under any
// blur, and a frozen picture is told from a live one.
const userBlue, userRed = 170, 80

func userBrightness(f *frame.Frame) (brightness int, isUser bool) {
	near := func(p frame.Plane, level int) bool { return max(int(p.Pix[0])-level, level-int(p.Pix[0])) < 25 }
	return int(f.Y.Pix[0]), near(f.U, userBlue) && near(f.V, userRed)
}

// A sink checks the pictures of one reader of the output.
type sink struct {
	name string
	fail func(format string, values ...any)

	mu     sync.Mutex
	hidden bool
	stale  int  // how many pictures may still be from before the user hid
	frozen bool // one picture of the user may stay
	held   int  // its brightness, or 0 until it is known
	seen   int
	lives  int // the pictures of the user
}

// onTheWay is the most pictures that can be between the daemon and a sink.
const onTheWay = 6

func (s *sink) expect(hidden, frozen bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if hidden && (!s.hidden || s.frozen && !frozen) {
		s.stale = onTheWay
	}
	s.hidden, s.frozen = hidden, frozen
	if !frozen {
		s.held = 0
	}
}

func (s *sink) see(f *frame.Frame) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.seen++
	switch brightness, isUser := userBrightness(f); {
	case !isUser:
		s.stale = 0
	case !s.hidden:
		s.lives++
	case s.stale > 0:
		s.stale--
	case s.frozen && s.held == 0:
		s.held = brightness
	case !s.frozen || max(brightness-s.held, s.held-brightness) > 3:
		s.fail("%s shows the user", s.name)
		s.hidden = false // once is enough
	}
}

func (s *sink) counts() (seen, lives int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.seen, s.lives
}

// A model is what the user believes, beside the daemon that must act accordingly.
type model struct {
	*studio
	random *rand.Rand
	daemon *running
	call   *call
	sinks  []*sink
	voice  *soundtest.Listener

	cameraOff, muted bool
	standIn          string // card, freeze or nothing
	silentFrom       int    // how far the voice has been checked, while muted
}

// modelFlags keep the call going whatever happens to the settings file.
var modelFlags = strings.Fields("--no-tray --input user.y4m --output out.y4m --set output.width=320 --set output.height=180 --set output.fps=15 " +
	"--set microphone.denoise=false --set background.preset=fast")

const modelSettings = `[background]
mode = "off"

[profiles.open]
camera.enabled = true
microphone.muted = false

[profiles.blur]
background.mode = "blur"
`

func (m *model) connect() {
	m.call = m.daemon.call()
	m.call.each.Store(new(m.sinks[0].see))
	preview := Must(web.Do(m.daemon.request("GET", "/preview", ""))) //nolint:bodyclose // eachPicture does
	go eachPicture(preview, m.sinks[1].see)
}

// believe comes after the answer to what hides the user, and before the request that undoes it.
func (m *model) believe(cameraOff bool, standIn string) {
	m.cameraOff, m.standIn = cameraOff, standIn
	for _, s := range m.sinks {
		s.expect(cameraOff || standIn != "", standIn == "freeze")
	}
}

func (m *model) checkVoice() {
	if now := m.voice.Frames(); m.muted && now > m.silentFrom {
		if !silence(m.voice.Heard(m.silentFrom, now-m.silentFrom)) {
			m.Error("the call hears the user")
		}
		m.silentFrom = now
	}
}

func (m *model) send(method, route, body string) (taken bool) {
	return ask(m.daemon.request(method, route, body)).code == 200
}

// set changes a setting in one of the ways that a user can. It may be refused, as when the file is damaged.
func (m *model) set(key string, value any) {
	switch m.random.IntN(3) {
	case 0:
		_ = m.command("set", key, fmt.Sprint(value)).Run()
	default:
		m.send("PATCH", fmt.Sprint("/settings?unsaved=", m.random.IntN(2) == 0), fmt.Sprintf(`{%q: %q}`, key, fmt.Sprint(value)))
	}
}

func (m *model) switchCameraOff() {
	wasOn := m.daemon.state().Settings[config.KeyCamera] == true
	m.set(config.KeyCamera, false)
	if wasOn {
		m.believe(true, "") // which takes the place of a card or a freeze
	} else {
		m.believe(true, m.standIn)
	}
}

func (m *model) switchCameraOn() {
	if s := m.daemon.state(); s.Settings[config.KeyCamera] == false && s.Air.Kind == "" {
		m.standIn = "" // a profile has switched the camera off
	}
	m.believe(false, m.standIn)
	m.set(config.KeyCamera, true)
}

func (m *model) mute() {
	m.set(config.KeyMuted, true)
	if !m.muted {
		m.voice.Until("silence", 2*stretch, silence)
		m.muted, m.silentFrom = true, m.voice.Frames()
	}
}

func (m *model) unmute() {
	m.checkVoice()
	m.muted = false
	m.set(config.KeyMuted, false)
}

func (m *model) showCard() {
	if !m.send("POST", "/air/card", `{}`) {
		m.Error("the card was refused")
	}
	m.believe(m.cameraOff, "card")
}

func (m *model) freeze() {
	if m.standIn == "" && m.send("POST", "/air/freeze", "") {
		m.believe(m.cameraOff, "freeze")
	}
}

func (m *model) stop() {
	m.believe(m.cameraOff, "")
	m.send("DELETE", "/air", "")
}

// hide does one of the things that take the user off air.
func (m *model) hide() { []func(){m.switchCameraOff, m.mute, m.showCard}[m.random.IntN(3)]() }

// goLive shows that the checks can see and hear the user.
func (m *model) goLive() {
	m.switchCameraOn()
	m.stop()
	m.unmute()
	_, before := m.sinks[0].counts()
	Eventually(m, "the call shows the user", func() bool {
		_, lives := m.sinks[0].counts()
		return lives > before+onTheWay
	})
	m.voice.Until("the user", stretch, partOf(hiss))
}

func (m *model) restart() {
	switch m.random.IntN(4) {
	case 0:
		m.daemon.quit()
	case 1:
		m.daemon.crash()
	case 2:
		m.daemon.cutPower()
	default:
		m.daemon.crash()
		_ = m.command("run", "--no-tray", "--listen", "off", "--output", "/absent/out.y4m").Run()
	}
	m.call.hangUp()
	m.daemon = m.again(modelFlags...)
	m.connect()
}

// damageSettings spoils the file, does something meanwhile, and mends the file unless that has changed it.
func (m *model) damageSettings() {
	whole := m.settingsText()
	// To take away the last line alone is an edit, and may well be an order.
	beforeLastTwo := strings.LastIndex(whole[:max(strings.LastIndex(whole, "="), 0)], "=")
	cut := whole[:m.random.IntN(max(beforeLastTwo, 1))]
	wholeLines := cut[:strings.LastIndex(cut, "\n")+1]
	damaged := []string{"", cut, wholeLines, "version = 1\n", whole + "\n[camera"}[m.random.IntN(5)]
	fmt.Fprintf(&m.log, "the settings go from %q to %q\n", whole, damaged)
	WriteFile(m, m.settingsFile(), damaged)
	if m.random.IntN(2) == 0 { // as if that were a while ago
		_ = os.Chtimes(m.settingsFile(), time.Time{}, time.Now().Add(-time.Minute))
	}
	m.watch()
	[]func(){m.restart, m.hide, m.watch}[m.random.IntN(3)]()
	m.watch()
	if m.settingsText() == damaged {
		WriteFile(m, m.settingsFile(), whole)
	}
	m.daemon.await("the settings are good", func(s api.State) bool {
		return !slices.ContainsFunc(s.Troubles, func(t api.Trouble) bool { return t.Topic == "settings" })
	})
}

func (m *model) rewriteSlowly() {
	file := Must(os.OpenFile(m.settingsFile(), os.O_RDWR, 0))
	defer file.Close()
	whole := string(Must(io.ReadAll(file)))
	cut := m.random.IntN(len(whole))
	Must(0, file.Truncate(0))
	Must(file.WriteAt([]byte(whole[:cut]), 0))
	m.watch()
	Must(file.WriteAt([]byte(whole[cut:]), int64(cut)))
}

func (m *model) hideWhileTheFileIsBusy() {
	defer Must(os.OpenFile(m.settingsFile(), os.O_WRONLY, 0)).Close()
	m.hide()
}

func (m *model) useProfiles() {
	name := []string{"open", "blur", "none"}[m.random.IntN(3)]
	switch m.random.IntN(6) {
	case 0:
		m.send("POST", "/profiles/revert", "")
	case 1:
		m.send("POST", "/profiles", `{"name": "spare", "choose": true}`)
		m.send("DELETE", "/profiles?name=spare", "")
	default:
		m.set("profile", name)
	}
}

func (m *model) playAFile() {
	if m.send("POST", "/air/file", fmt.Sprintf(`{"files": [%q]}`, m.dir+"/short.y4m")) {
		m.daemon.await("the file has ended", func(s api.State) bool { return s.Air.Kind != "file" })
	}
}

func (m *model) takeSnapshot() {
	if a := ask(m.daemon.request("POST", "/snapshot", "")); a.code == 200 && (m.cameraOff || m.standIn != "") && m.standIn != "freeze" {
		if _, isUser := userBrightness(readPicture(decoded[api.LibraryItem](a.body).File)); isUser {
			m.Error("a snapshot shows the user")
		}
	}
}

func (m *model) rejoinTheCall() {
	m.call.hangUp()
	m.daemon.await("the call has ended", func(s api.State) bool { return s.Output.Path == "" })
	m.call = m.daemon.call()
	m.call.each.Store(new(m.sinks[0].see))
}

// watch lets the call go on for long enough to show a fault.
func (m *model) watch() {
	before, _ := m.sinks[0].counts()
	Eventually(m, "the call goes on", func() bool {
		seen, _ := m.sinks[0].counts()
		return seen > before+onTheWay
	})
	m.checkVoice()
}

func TestOffMeansOffWhateverHappens(t *testing.T) {
	m := &model{studio: newStudio(t, soundtest.PulseAudio), random: rand.New(rand.NewPCG(*modelSeed, 0))}
	var user []*frame.Frame
	for brightness := 60; brightness < 200; brightness += 8 {
		user = append(user, Flat(small, color.Black))
		for plane, level := range map[*frame.Plane]int{&user[len(user)-1].Y: brightness, &user[len(user)-1].U: userBlue, &user[len(user)-1].V: userRed} {
			copy(plane.Pix, bytes.Repeat([]byte{byte(level)}, len(plane.Pix)))
		}
	}
	Encode(t, user, m.dir+"/user.y4m")
	Encode(t, slices.Repeat([]*frame.Frame{Flat(small, Bars[5])}, 6), m.dir+"/short.y4m")
	Must(0, syscall.Mkfifo(m.dir+"/out.y4m", 0o600))
	WriteFile(t, m.settingsFile(), modelSettings)
	m.sinks = []*sink{{name: "the call", fail: t.Errorf}, {name: "the preview", fail: t.Errorf}}
	m.daemon = m.again(modelFlags...)
	m.connect()
	m.voice = m.listen(1)
	m.goLive()

	type action struct {
		name string
		do   func()
	}
	var actions []action
	for weight, all := range [][]action{
		1: {
			{"camera on", m.switchCameraOn}, {"unmute", m.unmute}, {"stop", m.stop}, {"go live", m.goLive}, {"freeze", m.freeze},
			{"rewrite the file slowly", m.rewriteSlowly}, {"hide while the file is busy", m.hideWhileTheFileIsBusy},
			{"play a file", m.playAFile}, {"snapshot", m.takeSnapshot}, {"rejoin the call", m.rejoinTheCall},
			{"change another setting", func() { m.set("camera.mirror", m.random.IntN(2) == 0) }},
		},
		3: {{"hide", m.hide}, {"restart", m.restart}, {"damage the file", m.damageSettings}, {"profiles", m.useProfiles}},
	} {
		actions = append(actions, slices.Repeat(all, weight)...)
	}
	for step := 0; step < *modelSteps && !t.Failed(); step++ {
		next := actions[m.random.IntN(len(actions))]
		fmt.Fprintf(&m.log, "step %d of seed %d: %s (camera off %v, muted %v, %q)\n", step, *modelSeed, next.name, m.cameraOff, m.muted, m.standIn)
		next.do()
		m.watch()
	}
	if !t.Failed() {
		m.goLive()
	}
}
