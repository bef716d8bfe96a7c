package main

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/audio/soundserver/soundtest"
	"github.com/virtualcam/virtualcam/internal/hiding/helper"
	"github.com/virtualcam/virtualcam/internal/sys/v4l2/v4l2test"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

const (
	nobody, videoGroup = 65534, 44
	// The nodes are the two cameras, each with its metadata node, and then Virtual Cam.
	everyNode, onlyOurs = "video0 video1 video2 video3 video42", "video1 video3 video42"
)

// A machine has an unprivileged user in the group video, for whom root has run setup. The helper is
// this program, setuid root.
type machine struct {
	*user
	root string
}

func newMachine(t *testing.T) *machine {
	if os.Geteuid() != 0 {
		t.Skip("it takes root to play another user")
	}
	u := newUser(t)
	m := &machine{u, u.dir + "/root"}
	m.shell(`chmod 711 .. && chmod 700 . && mkdir -p opt .config/virtualcam root/etc && echo video:x:44: >root/etc/group &&
		cp "$0" opt/virtualcam && ln opt/virtualcam opt/virtualcam-helper && install -m 644 "$1" opt/portrait.jpg &&
		chown -R 65534 .config && chown 65534 .`, Must(os.Executable()), PortraitFile())
	u.program, u.env = u.dir+"/opt/virtualcam", append(u.env, "TEST_DEVICES=loopback webcams", "TEST_PORTRAIT="+u.dir+"/opt/portrait.jpg")
	m.asRoot("setup", "--user", fmt.Sprint(nobody))
	m.shell("chgrp 44 root/dev/* && chmod 660 root/dev/*")
	u.identity, u.env = &syscall.Credential{Uid: nobody, Gid: nobody, Groups: []uint32{videoGroup}}, append(u.env, "TEST_DEVICES=standing loopback webcams")
	return m
}

func (m *machine) as(who *syscall.Credential, program string, arguments ...string) *exec.Cmd {
	command := exec.CommandContext(m.Context(), program, arguments...)
	command.Dir, command.Env, command.SysProcAttr = m.dir, m.env, &syscall.SysProcAttr{Credential: who}
	return command
}

func (m *machine) succeed(command *exec.Cmd) string {
	m.Helper()
	output, err := command.CombinedOutput()
	if err != nil {
		m.Fatalf("%v: %v\n%s", command, err, output)
	}
	return strings.TrimSpace(string(output))
}

func (m *machine) shell(script string, arguments ...string) string {
	m.Helper()
	return m.succeed(m.as(nil, "sh", append([]string{"-c", script}, arguments...)...))
}

// asRoot leaves only stand-ins on the PATH.
func (m *machine) asRoot(arguments ...string) {
	m.Helper()
	_ = os.Chmod(WriteFile(m, m.dir+"/sbin/modprobe", "#!/bin/sh\n"), 0o755)
	command := m.as(nil, m.program, arguments...)
	command.Env = append(slices.Clone(command.Env), "TEST_ROOT=1", "PATH="+m.dir+"/sbin")
	m.succeed(command)
}

// opens checks which nodes the kernel lets the user open.
func (m *machine) opens(nodes string) {
	m.Helper()
	if got := m.succeed(m.as(m.identity, "sh", "-c", `cd root/dev; echo $(for node in video*; do cat $node >/dev/null 2>&1 && echo $node; done)`)); got != nodes {
		m.Fatalf("the user can open %s, and not just %s", got, nodes)
	}
}

func (m *machine) refuses(command *exec.Cmd, reason string) {
	m.Helper()
	command.Stderr = nil
	if output, err := command.CombinedOutput(); err == nil || !strings.Contains(string(output), reason) {
		m.Errorf("%v: %v\n%s", command, err, output)
	}
}

// chromiumLists returns the devices that a page gets in a new browser of this user's.
func (m *machine) chromiumLists(r *running) []string {
	profile := m.succeed(m.as(m.identity, "mktemp", "-d", "-p", m.dir))
	m.shell(`cc -shared -fPIC -o opt/cameras.so "$0"`, Checkout("cmd/virtualcam/testdata/cameras.c"))
	page := r.browser(chromedp.UserDataDir(profile), chromedp.Flag("use-fake-ui-for-media-stream", true), chromedp.Flag("mute-audio", false),
		chromedp.Env(append(Home(m.dir), "LD_PRELOAD="+m.dir+"/opt/cameras.so", "NODES="+m.root+"/dev")...),
		chromedp.ModifyCmdFunc(func(c *exec.Cmd) {
			c.SysProcAttr = &syscall.SysProcAttr{Credential: m.identity, Pdeathsig: syscall.SIGKILL}
		}))
	defer chromedp.Cancel(page.ctx) //nolint:errcheck // the end of the test kills it in any case
	page.do(chromedp.Navigate(r.Address + api.Root + "/version"))
	return evaluate[[]string](page, `navigator.mediaDevices.enumerateDevices().then((all) => all.filter((d) => d.deviceId !== "default").map((d) => d.kind + " " + d.label).sort())`)
}

func TestCallAppsSeeOnlyVirtualCam(t *testing.T) {
	m := newMachine(t)
	server := m.soundServer(soundtest.PipeWire)
	r := m.daemon("", "--set", "camera.source=Built-in")
	everything := []string{
		"audioinput Built-in Audio Stereo", "audioinput Virtual Mic", "audioinput Webcam C920 Stereo",
		"audiooutput Built-in Audio Stereo", "audiooutput Monitor Stereo", "videoinput video0", "videoinput video2", "videoinput video42",
	}
	r.await("Virtual Mic is there", func(s api.State) bool { return s.Microphone.Offered })
	if got := m.chromiumLists(r); !slices.Equal(got, everything) {
		t.Fatalf("at first Chromium lists %q", got)
	}

	m.run("devices", "hide", "camera:*", "microphone:"+soundtest.WebcamUSB, "Monitor*")
	m.opens(onlyOurs)
	server.Await(soundtest.BuiltInMicrophone, soundtest.BuiltInSpeaker)
	if got := m.chromiumLists(r); !slices.Equal(got, []string{everything[0], everything[1], everything[3], everything[7]}) {
		t.Errorf("Chromium lists %q", got)
	}
	r.call().sees("the hidden camera's picture", blurred)
	if findings := m.run("doctor"); !strings.Contains(findings, "2 found") {
		t.Error(findings)
	}
	if list := m.run("devices"); strings.Count(list, "(hidden)") != 4 || !strings.Contains(list, "I420   320×180") {
		t.Error(list)
	}

	// With the daemon gone and its settings broken, one command still undoes it all.
	m.end(r.process, syscall.SIGTERM)
	WriteFile(t, m.settingsFile(), "[devices")
	m.refuses(m.command("devices", "unhide", "--all"), "the settings are unchanged")
	m.opens(everyNode)
	server.Await(soundtest.All...)
}

func TestRemovingThePackageShowsEverythingAndKeepsTheSettings(t *testing.T) {
	m := newMachine(t)
	server := m.soundServer(soundtest.PipeWire)
	r := m.daemon("")
	m.run("devices", "hide", "camera:*", "microphone:"+soundtest.WebcamUSB, "Monitor*")
	m.opens(onlyOurs)
	server.Await(soundtest.BuiltInMicrophone, soundtest.BuiltInSpeaker)
	settings := Must(os.ReadFile(m.settingsFile()))
	m.run("package", "release")
	m.opens(everyNode)
	server.Await(soundtest.All...)
	if err := r.process.Wait(); err != nil || !bytes.Equal(Must(os.ReadFile(m.settingsFile())), settings) {
		t.Errorf("the daemon has ended with %v, or the settings have changed", err)
	}
}

func TestTheHelperChecksItsCallerAndTheNode(t *testing.T) {
	m := newMachine(t)
	program := m.root + helper.Program
	rule := m.shell("cat root" + helper.RuleFile)
	m.run("devices", "hide", `C920" RUN+="/bin/evil`)
	m.opens("video0 video1 video3 video42")
	if m.shell("cat root/etc/udev/rules.d/*") != rule {
		t.Error("the rule has changed")
	}
	m.succeed(m.as(nil, program, "hidden", "video2"))
	m.refuses(m.as(nil, program, "hidden", "video0"), "")
	for _, node := range []string{"video0", "video3", "video42", "../etc/group", m.root + "/dev/video2"} {
		m.refuses(m.as(m.identity, program, "open", node), "not a hidden camera")
	}
	m.shell("chgrp 65534 . && chmod 710 .")
	m.refuses(m.as(&syscall.Credential{Uid: nobody - 1, Gid: nobody, Groups: []uint32{videoGroup}}, program, "open", "video2"), "setup has not been run for this user")
	remote := &syscall.Credential{Uid: nobody, Gid: nobody}
	m.refuses(m.as(remote, program, "open", "video2"), "neither at the machine's own screen")
	WriteFile(t, m.root+"/run/systemd/seats/seat0", fmt.Sprintf("IS_SEAT0=1\nACTIVE_UID=%d\n", nobody))
	m.refuses(m.as(remote, program, "open", "video2"), "send the descriptor") // it has got as far as the socket

	m.asRoot("setup", "--undo")
	m.opens(everyNode)
	if m.shell("find root/etc root/usr -type f ! -name group") != "" {
		t.Error("setup has left", m.shell("find root/etc root/usr -type f"))
	}
}

func TestUdevClosesAHiddenCameraAsItAppears(t *testing.T) {
	m := newMachine(t)
	if strings.Contains(string(Must(os.ReadFile(Program(t, "udevadm")))), "Running in test mode, skipping execution") {
		t.Skip("this udevadm runs no program in a test")
	} else if m.as(nil, "unshare", "--mount", "true").Run() != nil {
		t.Skip("it takes a mount namespace to give udev a machine of its own")
	}
	m.run("devices", "hide", "046d:0822")
	got := m.succeed(m.as(nil, "unshare", "--mount", "--propagation", "private", "sh", Checkout("cmd/virtualcam/testdata/udev.sh"), m.root))
	if want := "video0 660 root:video\nvideo2 600 root:root seat-virtualcam\nvideo3 660 root:video\nvideo42 660 root:video"; got != want {
		t.Errorf("udev leaves:\n%s", got)
	}
}

func TestACameraInUseIsHiddenOnlyOnceItIsFree(t *testing.T) {
	m := newMachine(t)
	app := v4l2test.OpenNode(t, m.root+"/dev/video0", m.program, m.identity, m.env...).Stream()
	m.refuses(m.command("devices", "hide", "camera:*"), `virtualcam is using "Built-in"`)
	r := m.daemon("[devices]\nonly_virtual_cam = true\n")
	r.await("it waits", func(s api.State) bool {
		return s.Presence.Camera && len(s.Devices) > 0 && strings.Contains(s.Devices[0].Note, "is using")
	})
	m.opens(everyNode)
	app.Kill()
	r.await("they are hidden", func(s api.State) bool { return s.Devices[0].Hidden && !s.Presence.Camera })
	m.opens(onlyOurs)

	m.shell("chgrp 44 root/dev/video2 && chmod 660 root/dev/video2") // as a replugging that udev's rule has missed
	Eventually(t, "it is closed again", func() bool { return m.shell("stat -c %a root/dev/video2") == "600" })
}

func TestTheTrayAndTheDashboardHideAndAskBeforeTheLast(t *testing.T) {
	u := newUser(t)
	u.env = append(u.env, "TEST_DEVICES=twins")
	server, p := u.soundServer(soundtest.PulseAudio), u.desktop().host()
	r := u.daemon("")
	p.click("More > Hide devices: Call apps see only Virtual Cam")
	p.shown.Await(t, "needs the helper")
	p.choose("More > Hide devices: Microphone: Built-in Audio Stereo")
	p.click("More > Hide devices: Microphone: Webcam C920 Stereo")
	p.shown.Await(t, "2. Hide it anyway?")
	server.Await(soundtest.WebcamMicrophone, soundtest.BuiltInSpeaker, soundtest.MonitorSpeaker)
	Eventually(t, "the answer is taken", func() bool {
		_ = p.bus.Emit("/org/freedesktop/Notifications", notificationsName+".ActionInvoked", uint32(2), "agree")
		return !slices.Contains(server.Devices(), soundtest.WebcamMicrophone)
	})
	server.Await(soundtest.BuiltInSpeaker, soundtest.MonitorSpeaker)

	page := r.dashboard()
	page.open("#device-list")
	page.shows("#device-list", nasty)
	flip := func(entry string, from bool) {
		selector := `[data-entry="` + entry + `"]`
		page.until(`document.querySelector(%s).checked === %s`, selector, from)
		page.typeInto(selector, " ")
	}
	flip("microphone:"+soundtest.WebcamMicrophone, true)
	flip("speaker:"+soundtest.MonitorSpeaker, false)
	server.Await(soundtest.WebcamMicrophone, soundtest.BuiltInSpeaker)
	flip("speaker:"+soundtest.BuiltInSpeaker, false)
	server.Await(soundtest.WebcamMicrophone)
	page.typeInto(`[id="devices.only_virtual_cam"]`, " ")
	page.shows(".problem", "needs the helper")

	u.run("setup", "--undo")
	server.Await(soundtest.All...)
	p.shows("More > Hide devices: Speaker: Monitor Stereo")
}
