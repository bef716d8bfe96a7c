package main

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"sync"
	"testing"

	"github.com/godbus/dbus/v5"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/api"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

// A panel is a desktop on a private bus: it shows notifications and, once it hosts, a tray.
type panel struct {
	*testing.T
	server  *exec.Cmd
	address string
	bus     *dbus.Conn
	shown   Log // a line for each notification, and for each that is closed

	mu    sync.Mutex
	items []string // the bus names that have registered
	count uint32
}

const watcherName, notificationsName = "org.kde.StatusNotifierWatcher", "org.freedesktop.Notifications"

func (u *user) desktop() *panel {
	p := &panel{T: u.T}
	p.server, p.address = StartBus(u)
	u.env = append(u.env, "DBUS_SESSION_BUS_ADDRESS="+p.address,
		fmt.Sprintf("GORACE=%s suppressions='%s'", os.Getenv("GORACE"), Checkout("cmd/virtualcam/testdata/races.supp")))
	p.bus = Must(dbus.Connect(p.address, dbus.WithContext(u.Context())))

	_ = p.bus.ExportMethodTable(map[string]any{"RegisterStatusNotifierItem": func(from dbus.Sender, _ string) *dbus.Error {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.items = append(p.items, string(from))
		return nil
	}}, "/StatusNotifierWatcher", watcherName)
	_ = p.bus.ExportMethodTable(map[string]any{
		"GetCapabilities": func() ([]string, *dbus.Error) { return []string{"body", "body-markup", "actions"}, nil },
		"Notify": func(_ string, _ uint32, _, title, body string, _ []string, _ map[string]dbus.Variant, _ int32) (uint32, *dbus.Error) {
			p.mu.Lock()
			defer p.mu.Unlock()
			p.count++
			fmt.Fprintf(&p.shown, "%d. %s: %s\n", p.count, title, body)
			return p.count, nil
		},
		"CloseNotification": func(id uint32) *dbus.Error {
			fmt.Fprintf(&p.shown, "closed %d\n", id)
			return nil
		},
	}, "/org/freedesktop/Notifications", notificationsName)
	Must(p.bus.RequestName(notificationsName, 0))
	return p
}

func (p *panel) host() *panel {
	Must(p.bus.RequestName(watcherName, 0))
	return p
}

// item waits for the nth registration, and returns an object of the program that made it.
func (p *panel) item(n int, path dbus.ObjectPath) (object dbus.BusObject) {
	p.Helper()
	Eventually(p, "the icon is registered", func() bool {
		p.mu.Lock()
		defer p.mu.Unlock()
		if len(p.items) >= n {
			object = p.bus.Object(p.items[n-1], path)
		}
		return object != nil
	})
	return object
}

func (p *panel) menuObject() dbus.BusObject { return p.item(1, "/StatusNotifierItem/menu") }

// menu returns the visible lines as a panel would show them, each after its parent's and " > ", and after
// its section's heading and ": ", and with " ✓" if it is ticked.
func (p *panel) menu() map[string]int32 {
	type node struct {
		ID         int32
		Properties map[string]dbus.Variant
		Children   []dbus.Variant
	}
	var root node
	if err := p.menuObject().Call("com.canonical.dbusmenu.GetLayout", 0, int32(0), int32(-1), []string{}).Store(new(uint32), &root); err != nil {
		p.Fatal(err)
	}
	lines := map[string]int32{}
	var walk func(prefix string, parent node)
	walk = func(prefix string, parent node) {
		heading, divided := "", prefix == "Camera and microphone > "
		for _, child := range parent.Children {
			var n node
			_ = child.Store(&n)
			if n.Properties["visible"].Value() == false {
				continue
			}
			label, _ := n.Properties["label"].Value().(string)
			label = strings.NewReplacer("__", "_", "_", "").Replace(label)
			if n.Properties["type"].Value() == "separator" {
				heading, divided = "", true
				continue
			} else if divided && n.Properties["enabled"].Value() == false {
				heading, divided = label+": ", false
				continue
			}
			label, divided = prefix+heading+label, false
			walk(label+" > ", n)
			if n.Properties["toggle-state"].Value() == int32(1) {
				label += " ✓"
			}
			lines[label] = n.ID
		}
	}
	walk("", root)
	return lines
}

func (p *panel) shows(line string) (id int32) {
	p.Helper()
	Eventually(p, "the menu has "+line, func() bool {
		id = p.menu()[line]
		return id != 0
	})
	return id
}

// details waits for a line under the one that says who is watching.
func (p *panel) details(line string) {
	p.Helper()
	Eventually(p, "the status has "+line, func() bool {
		for label := range p.menu() {
			if strings.HasSuffix(label, " > "+line) {
				return true
			}
		}
		return false
	})
}

func (p *panel) click(line string) {
	p.Helper()
	// The answer to a click on Quit may never come.
	p.menuObject().Call("com.canonical.dbusmenu.Event", 0, p.shows(line), "clicked", dbus.MakeVariant(""), uint32(0))
}

// choose clicks a line, and waits for its tick.
func (p *panel) choose(line string) {
	p.Helper()
	p.click(line)
	p.shows(line + " ✓")
}

// icons sends the pixels of each icon that differs from the one before.
func (p *panel) icons() <-chan string {
	announced, icons := p.announcedIcons(), make(chan string, 100)
	last := pixelsOf(Must(p.item(1, "/StatusNotifierItem").GetProperty("org.kde.StatusNotifierItem.IconPixmap")))
	go func() {
		for icon := range announced {
			if icon != last {
				icons <- icon
			}
			last = icon
		}
	}()
	return icons
}

func pixelsOf(property dbus.Variant) string {
	var pixmaps []struct {
		Width, Height int32
		ARGB          []byte
	}
	if property.Value() == nil || property.Store(&pixmaps) != nil {
		return ""
	}
	return string(pixmaps[0].ARGB)
}

// announcedIcons sends an icon's pixels each time that the program announces it.
func (p *panel) announcedIcons() <-chan string {
	signals, icons := make(chan *dbus.Signal, 100), make(chan string, 100)
	_ = p.bus.AddMatchSignal(dbus.WithMatchMember("PropertiesChanged"), dbus.WithMatchObjectPath("/StatusNotifierItem"))
	p.bus.Signal(signals)
	go func() {
		defer close(icons)
		for signal := range signals {
			var changed map[string]dbus.Variant
			_ = dbus.Store(signal.Body, new(string), &changed, new([]string))
			if pixels := pixelsOf(changed["IconPixmap"]); pixels != "" {
				icons <- pixels
			}
		}
	}()
	return icons
}

func TestTheIconIsAnnouncedAgainForAPanelThatMissedIt(t *testing.T) {
	u := newUser(t)
	p := u.desktop().host()
	u.daemon("")
	p.shows("Idle: nothing is watching")
	announced, changed := p.announcedIcons(), p.icons()
	u.run("camera", "off")
	Eventually(t, "the icon changes", func() bool { return len(changed) > 0 })
	off, times := <-changed, 0
	Eventually(t, "it is announced twice", func() bool {
		if len(announced) > 0 && <-announced == off {
			times++
		}
		return times == 2
	})
}

func TestTheTraySteersACall(t *testing.T) {
	u := newUser(t)
	u.env = append(u.env, "TEST_DEVICES=twins")
	opened, p := u.fakeBrowser(), u.desktop().host()
	r := u.daemon("[profiles.'<b>a_b</b>']\nbackground = {mode = 'color', color = '#0000bf'}\n")
	p.shows("Idle: nothing is watching")
	p.details("Frame rate: idle")
	c := r.call()
	p.shows("Live: out.y4m is watching")
	p.details("Frame rate: ok")
	p.choose("Look > Outline quality: Fast")
	for _, line := range []string{"Look > Follow me", "Look > Brighten in dim light", "Look > Face light", "Look > Touch-up"} {
		p.choose(line)
		p.click(line + " ✓")
		p.shows(line)
	}

	p.choose("Background > Show my room")
	c.sees("the room", bare)
	p.click("Look > Grid in my self-view ✓")
	r.awaitSetting("self_view.grid", "off")
	c.keeps("the room", 3, bare)
	p.choose("Look > Grid in the call")
	c.sees("a grid", func(f *frame.Frame) bool { return !bare(f) })
	p.click("Look > Grid in the call ✓")
	p.choose("Background > Blur strength: Strongest")
	c.sees("a blur", blurred)

	u.run("set", "background.mode", "image", "background.file", flatPicture(t, u.dir+"/"+nasty+".png", Bars[5]))
	p.shows("Background > " + nasty + ".png ✓")
	p.choose("Background > Dusk")
	c.sees("dusk", inFrontOf(builtIn("dusk")))
	p.choose("Background > " + nasty + ".png")
	c.sees("the picture", before(Bars[5]))
	p.choose("Look > Profile: <b>a_b</b>")
	c.sees("the profile's colour", before(Bars[6]))
	p.choose("Look > Profile: No profile")
	c.sees("the picture", before(Bars[5]))

	p.choose("Away")
	c.sees("the card", lettered(t, "Be right back"))
	p.shows("Mute ✓")
	p.click("Away ✓")
	c.sees("the picture", before(Bars[5]))
	p.shows("Mute")

	p.click("Camera on ✓")
	p.shows("Camera off: out.y4m is getting a card")
	c.sees("a card", func(f *frame.Frame) bool { return Detail(Part(f, Face)) != Detail(Part(scene, Face)) && isCard(f) })
	p.shows("Camera and microphone > Camera: scene.y4m ✓")
	p.choose("Camera and microphone > Camera: " + nasty + " (2)")
	r.awaitSetting("camera.source", r.state().Cameras[1].ID)
	WriteFile(t, u.settingsFile(), handWritten+"enabled = true\n")
	p.shows("Camera on ✓")
	if lines := p.menu(); lines["Look > Profile: <b>a_b</b>"] != 0 || lines["Background > Blur ✓"] == 0 {
		t.Errorf("after an edit by hand: %v", lines)
	}

	p.choose("More > Start at login")
	if entry := Must(os.ReadFile(u.dir + "/.config/autostart/virtualcam.desktop")); !bytes.Contains(entry, []byte("/virtualcam\n")) {
		t.Errorf("%s", entry)
	}
	u.run("autostart", "off")
	p.shows("More > Start at login")
	p.click("Open dashboard")
	Eventually(t, "the browser is opened", func() bool {
		link, _ := os.ReadFile(opened)
		return bytes.HasPrefix(link, []byte(r.Address+"/#ticket="))
	})
	p.click("Quit")
	_ = r.process.Wait()
	if p.shown.String() != "" {
		t.Errorf("with no trouble, it said: %s", &p.shown)
	}
}

func TestTheIconAndOneNotificationTellOfTrouble(t *testing.T) {
	u := newUser(t)
	opened, p := u.fakeBrowser(), u.desktop().host()
	r := u.daemon("")
	p.shows("Idle: nothing is watching")
	icons, seen := p.icons(), map[string]api.Status{}
	newIcon := func(status api.Status) {
		t.Helper()
		Eventually(t, "the icon changes", func() bool { return len(icons) > 0 })
		icon := <-icons
		if now := r.state().Status; now != status || seen[icon] != "" {
			t.Fatalf("%s has the icon of %q", now, seen[icon])
		}
		seen[icon] = status
	}
	c := r.call()
	newIcon(api.StatusLive)
	c.hangUp()
	newIcon(api.StatusIdle)
	u.run("toggle", "camera.enabled")
	newIcon(api.StatusPaused)
	WriteFile(t, u.settingsFile(), handWritten+"'<b>' = 1\n")
	newIcon(api.StatusTrouble)
	p.shows("⚠ The settings file has an error…")
	p.shown.Await(t, "1. The settings file has an error: ")
	p.shown.Await(t, "camera.&lt;b&gt;")

	WriteFile(t, u.settingsFile(), handWritten+"another = 1\n")
	p.click("Background > Color")
	p.shown.Await(t, "2. Virtual Cam could not do that: ")
	_ = p.bus.Emit("/org/freedesktop/Notifications", notificationsName+".ActionInvoked", uint32(1), "default")
	Eventually(t, "a click on the notification opens the dashboard", func() bool {
		_, err := os.Stat(opened)
		return err == nil
	})
	WriteFile(t, u.settingsFile(), handWritten)
	p.shown.Await(t, "closed 1\n")
	if strings.Contains(p.shown.String(), "\n3. ") {
		t.Error(&p.shown)
	}
}

func TestTheTrayComesAndGoesAndTheCallGoesOn(t *testing.T) {
	u := newUser(t)
	p := u.desktop()
	r := u.daemon("")
	c := r.call()
	u.log.Await(t, "no tray for the icon yet")
	p.shown.Await(t, "virtualcam open")
	p.host().shows("Live: out.y4m is watching")
	p.shown.Await(t, "closed 1\n")

	Must(p.bus.ReleaseName(watcherName))
	p.host().item(2, "/StatusNotifierItem")

	_ = p.server.Cancel()
	u.run("toggle", "camera.enabled")
	u.run("toggle", "camera.enabled")
	Eventually(t, "the log tells of it again", func() bool { return strings.Count(u.log.String(), "For the dashboard, run") == 2 })
	c.sees("the blur", blurred)
}

func TestNoTrayLeavesTheBusAlone(t *testing.T) {
	u := newUser(t)
	p := u.desktop().host()
	u.daemon("", "--no-tray").call().keeps("anything", 5, func(*frame.Frame) bool { return true })
	var names []string
	_ = p.bus.BusObject().Call("org.freedesktop.DBus.ListNames", 0).Store(&names)
	if len(names) != 4 {
		t.Errorf("beside the bus and the panel's three: %v", names)
	}
}
