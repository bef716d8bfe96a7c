//go:build linux && devices

package devicetest

import (
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/doctor"
	"github.com/virtualcam/virtualcam/internal/sys/v4l2"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
	"github.com/virtualcam/virtualcam/platform"
)

const (
	obs        = "OBS Virtual Camera"
	obsOptions = `options v4l2loopback video_nr=9 exclusive_caps=1 card_label="` + obs + `"` + "\n"
)

func inBoot(t *testing.T) desk {
	onlyInAGuest(t)
	return newDesk(t)
}

// doctorSays checks the findings that begin as given. In a guest, all others must be ok.
func (d desk) doctorSays(wanted ...string) {
	d.Helper()
	var report struct{ Checks []api.Check }
	d.ask(&report, "doctor")
	all := ""
	for _, c := range report.Checks {
		line := fmt.Sprintf("%s %s: %s", c.Name, c.Status, c.Detail)
		all += "\n" + line
		if *guest != "" && c.Status != string(doctor.OK) && !strings.Contains(strings.Join(wanted, "\n"), fmt.Sprintf("%s %s", c.Name, c.Status)) {
			d.Error("doctor says:", line)
		}
	}
	for _, start := range wanted {
		if !strings.Contains(all, "\n"+start) {
			d.Errorf("doctor does not say %q, but:%s", start, all)
		}
	}
}

func (d desk) setup(outcome string, flags ...string) {
	d.Helper()
	said := d.run(append([]string{"virtualcam", "setup", "--yes"}, flags...)...)
	if !strings.Contains(said, outcome) {
		d.Errorf("setup does not say %q, but:\n%s", outcome, said)
	}
	asRoot(d.T, "udevadm", "settle")
}

func (d desk) hasLoopbacks(wanted ...string) {
	d.Helper()
	var names []string
	for _, node := range v4l2.Nodes() {
		if node.Loopback {
			names = append(names, node.Attribute("name"))
		}
	}
	if fmt.Sprintf("%q", names) != fmt.Sprintf("%q", wanted) {
		d.Fatalf("the loopback devices are %q, not %q", names, wanted)
	}
}

// works makes a short call.
func (d desk) works(source string) {
	d.Helper()
	d.configure(source, "")
	ours, v := d.daemon(), d.view(v4l2ctl)
	v.sees(3, person)
	d.doctorSays("device ok")
	v.stop(syscall.SIGKILL)
	ours.stop(syscall.SIGTERM)
}

// feed plays another program that sends the scene to its own loopback device, as MJPEG.
func (d desk) feed(name string) process {
	d.Helper()
	node, _ := v4l2.FindLoopback(name)
	clip := WriteFile(d, d.home+"/scene.jpg", sceneAs(d.T, v4l2.MJPEG))
	p := d.start(d.command("ffmpeg", "-nostdin", "-v", "error", "-re", "-loop", "1", "-framerate", fmt.Sprint(fps), "-i", clip, "-c", "copy", "-f", "v4l2", node.Path))
	until(d.T, name+" is a camera", func() bool { return strings.Contains(d.run("virtualcam", "devices"), name) })
	return p
}

func (d desk) hasNoFiles() {
	d.Helper()
	if left := asRoot(d.T, "find", "/etc", "/usr/local", "/usr/lib", "/usr/bin", "-iname", "*virtualcam*"); left != "" {
		d.Errorf("these are left:\n%s", left)
	}
}

func TestBoot1SetupOnACleanSystem(t *testing.T) {
	d := inBoot(t)
	d.doctorSays("module ok: v4l2loopback is not installed", "device ok", "apps warning", "helper ok: it is not installed", "permissions ok")
	plugWebcam(t, v4l2.YUYV)
	d.configure(webcamName, "")
	ours, v := d.daemon(), d.view(pipeWire)
	v.sees(3, person)
	if state := d.state(); len(state.Troubles) > 0 {
		t.Error("a call before setup has troubles:", state.Troubles)
	}
	v.stop(syscall.SIGKILL)
	ours.stop(syscall.SIGTERM)
	d.setup("nothing was changed", "--dry-run")
	d.hasNoFiles()

	d.setup(`"Virtual Cam" is set up`)
	d.hasLoopbacks(platform.CameraName)
	d.doctorSays("module ok: v4l2loopback "+*guest+".", `device ok: "Virtual Cam" is /dev/video42`, "helper ok: it is installed")
	d.setup("Nothing to change")
	d.works(webcamName)
	t.Log(asRoot(t, "uname", "-r"), asRoot(t, "dpkg-query", "--show", "v4l2loopback-dkms", "udev", "v4l-utils", "ffmpeg", "gstreamer1.0-tools", "chromium", "firefox-esr", "pipewire", "wireplumber"))
}

func TestBoot2SetupLasts(t *testing.T) {
	d := inBoot(t)
	d.hasLoopbacks(platform.CameraName)
	d.doctorSays("module ok", `device ok: "Virtual Cam" is /dev/video42`)
	d.setup("Nothing to change")
}

func TestBoot3UndoThenSetupBesideAnotherProgram(t *testing.T) {
	d := inBoot(t)
	d.configure("demo", "")
	ours := d.daemon()
	if said, err := d.command("virtualcam", "setup", "--undo", "--yes").CombinedOutput(); err == nil || !strings.Contains(string(said), "quit virtualcam") {
		t.Errorf("while the daemon runs, undoing gives %v:\n%s", err, said)
	}
	ours.stop(syscall.SIGTERM)
	d.setup(`"Virtual Cam" is gone`, "--undo")
	d.hasLoopbacks()
	d.hasNoFiles()
	if *guest == "0.12" {
		d.doctorSays("module ok: v4l2loopback is installed, but not loaded", "apps warning")
	} else {
		d.doctorSays("module ok", "apps warning")
		asRoot(t, "modprobe", "-r", "v4l2loopback")
	}

	WriteFile(t, "/etc/modprobe.d/obs.conf", obsOptions)
	asRoot(t, "modprobe", "v4l2loopback")
	asRoot(t, "udevadm", "settle")
	theirs := d.feed(obs)
	if *guest == "0.12" {
		d.setup("appears after the next restart")
		d.hasLoopbacks(obs)
		d.doctorSays("module ok", `device warning: "Virtual Cam" is set up, but`, "apps warning")
	} else {
		d.setup(`"Virtual Cam" is set up`)
		d.hasLoopbacks(obs, platform.CameraName)
		d.works(obs)
	}
	if !theirs.runs() {
		t.Error("the other program has lost its device")
	}

	// For the next boot.
	plugWebcam(t, v4l2.YUYV)
	d.run("virtualcam", "devices", "hide", "camera:"+webcamName+"*", "camera:vivid*")
}

func TestBoot4BesideAnotherProgramThenUndo(t *testing.T) {
	d := inBoot(t)
	d.hasLoopbacks(obs, platform.CameraName)
	camera := plugWebcam(t, v4l2.YUYV)
	if d.mayOpen(camera.path()) || d.mayOpen(vivid(t)) {
		t.Error("a hidden camera is back after the restart")
	}
	theirs := d.feed(obs)
	d.works(obs)

	if *guest == "0.12" {
		d.setup("goes at the next restart", "--undo")
		d.hasLoopbacks(obs, platform.CameraName)
	} else {
		d.setup(`"Virtual Cam" is gone`, "--undo")
		d.hasLoopbacks(obs)
	}
	d.hasNoFiles()
	if !theirs.runs() || string(Must(os.ReadFile("/etc/modprobe.d/obs.conf"))) != obsOptions {
		t.Error("the other program has lost its device or its options")
	}
	if !d.mayOpen(camera.path()) || !d.mayOpen(vivid(t)) {
		t.Error("a camera is still hidden")
	}
}

func TestBoot5TheOtherWaysToInstall(t *testing.T) {
	d := inBoot(t)
	d.hasLoopbacks()
	asRoot(t, "modprobe", "v4l2loopback")
	d.hasLoopbacks(obs)
	asRoot(t, "modprobe", "-r", "v4l2loopback")
	check(t, os.Remove("/etc/modprobe.d/obs.conf"))

	t.Setenv("PATH", "/usr/local/bin:/usr/bin:/usr/sbin")
	camera := plugWebcam(t, v4l2.YUYV)
	// These bring the module's options and the udev rule with them.
	try := func(d desk) {
		d.setup(`"Virtual Cam" is set up`)
		asRoot(t, "modprobe", "-r", "v4l2loopback")
		asRoot(t, "systemctl", "restart", "systemd-modules-load")
		asRoot(t, "udevadm", "settle")
		d.hasLoopbacks(platform.CameraName)
		d.works(webcamName)
		d.run("virtualcam", "devices", "hide", "camera:*")
		camera.unplug()
		camera.plug()
		if d.mayOpen(camera.path()) {
			d.Error("the rule does not hide the camera")
		}
		// These cameras have stayed plugged in, and no daemon runs that would close them anew.
		asRoot(d.T, "udevadm", "settle")
		d.doctorSays("permissions ok")
	}

	t.Run("the package", func(t *testing.T) {
		d := newDesk(t)
		asRoot(t, "dpkg", "--install", "virtualcam.deb")
		d.hasLoopbacks(platform.CameraName)
		try(d)

		d.run("cp", "-r", ".config", "/home/"+*userName)
		d.run("systemctl", "--user", "daemon-reload")
		d.run("systemctl", "--user", "start", "virtualcam")
		until(t, "the service has its output", func() bool { return d.state().Output.Path != "" })
		d.pipeWireLists(1)
		v, beside := d.view(v4l2ctl), d.view(pipeWire)
		v.sees(3, person)
		beside.sees(3, person)
		d.run("systemctl", "--user", "kill", "--signal=KILL", "virtualcam")
		until(t, "the picture has been blanked", func() bool { return slices.Contains(v.sights(), blank) })
		v.sees(3, person)
		v.stop(syscall.SIGKILL)
		// systemd has ended all that was left of the service, and the keeper is no part of that.
		beside.sees(3, person)
		d.run("systemctl", "--user", "stop", "virtualcam")
		beside.sees(3, standby)
		beside.stop(syscall.SIGKILL)
		d.pipeWireLists(0)

		asRoot(t, "dpkg", "--purge", "virtualcam")
		asRoot(t, "udevadm", "settle")
		d.hasLoopbacks()
		d.hasNoFiles()
		if !d.mayOpen(camera.path()) {
			t.Error("the camera is still hidden")
		}
	})
	t.Run("make install", func(t *testing.T) {
		asRoot(t, "cp", "-r", "usr/local", "/usr")
		try(newDesk(t))
	})
	t.Run("OBS is installed later", func(t *testing.T) {
		d := newDesk(t)
		WriteFile(t, "/usr/bin/obs", "")
		d.doctorSays("device warning")
		d.setup(`"Virtual Cam" is set up`)
		if *guest != "0.12" {
			d.hasLoopbacks(obs, platform.CameraName)
		}
		// WirePlumber opens each new device for a moment.
		until(t, "the module is unloaded", func() bool { return exec.CommandContext(t.Context(), "modprobe", "-r", "v4l2loopback").Run() == nil })
		asRoot(t, "modprobe", "v4l2loopback")
		d.hasLoopbacks(obs, platform.CameraName)
	})
}
