package soundtest

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/virtualcam/virtualcam/internal/test/testrig"
)

// systemctl stands in for the user's service manager. A file in the home says that WirePlumber is no service.
const systemctl = `#!/bin/sh
[ "$1" = --user ] && [ -e "$HOME/wireplumber.pid" ] && [ ! -e "$HOME/no-service" ] || exit 3
[ "$2" = restart ] || exit 0
old=$(cat "$HOME/wireplumber.pid")
kill "$old"
while [ "$(cat "$HOME/wireplumber.pid")" = "$old" ]; do sleep 0.02; done
`

func (s *Server) owner() string { return fmt.Sprint(s.user.Uid, ":", s.user.Gid) }

const spaHeaders = "/usr/include/spa-0.2"

func (s *Server) compile(source, product string, options ...string) {
	testrig.WriteFile(s.tb, product, "")
	options = append([]string{"-o", product, testrig.Checkout("internal/audio/soundserver/soundtest/testdata/" + source)}, options...)
	if output, err := exec.CommandContext(s.tb.Context(), "cc", options...).CombinedOutput(); err != nil {
		s.tb.Fatalf("%v\n%s", err, output)
	}
}

// client returns the path of a client of PipeWire's whose source is in testdata.
func (s *Server) client(name string) string {
	program := s.home + "/bin/" + name
	if _, err := os.Stat(program); err != nil {
		s.compile(name+".c", program, "-I/usr/include/pipewire-0.3", "-I"+spaHeaders, "-lpipewire-0.3")
	}
	return program
}

// Camera is the name of a test picture that PipeWire offers as a camera.
const Camera = "Test camera"

func (s *Server) preparePipeWire() {
	testrig.Program(s.tb, "wireplumber")
	s.compile("spa.c", s.home+"/spa/alsa/libspa-alsa.so", "-shared", "-fPIC", "-I"+spaHeaders)
	hasPortal, portalSupport := s.desktop != nil, "support.dbus = disabled, support.portal-permissionstore = disabled,"
	if hasPortal {
		portalSupport = ""
	}
	for file, text := range map[string]string{
		"pipewire/pipewire.conf.d/test.conf": `context.spa-libs = { videotestsrc = videotestsrc/libspa-videotestsrc }
			context.objects = [ { factory = spa-node-factory, args = { factory.name = videotestsrc,
			library.name = videotestsrc/libspa-videotestsrc, node.name = camera, node.description = "` + Camera + `",
			media.class = Video/Source, media.role = Camera } } ]`,
		// For 0.4, and for 0.5. Neither may reach for the machine's own devices or buses.
		"wireplumber/main.lua.d/80-test.lua": `alsa_monitor.properties["alsa.reserve"] = false; alsa_monitor.properties["alsa.midi"] = false
			default_access.properties["enable-flatpak-portal"] = ` + fmt.Sprint(hasPortal) + `; v4l2_monitor.enabled = false; libcamera_monitor.enabled = false`,
		"wireplumber/bluetooth.lua.d/80-test.lua": "bluez_monitor.enabled = false",
		"wireplumber/wireplumber.conf.d/80-test.conf": `wireplumber.profiles = { main = { ` + portalSupport + ` support.reserve-device = disabled,
			support.logind = disabled, monitor.alsa-midi = disabled,
			hardware.bluetooth = disabled, hardware.video-capture = disabled } }`,
	} {
		testrig.WriteFile(s.tb, s.home+"/.config/"+file, text+"\n")
	}
}

func (s *Server) startPipeWire() {
	s.spawn("", "pipewire")
	testrig.Eventually(s.tb, "PipeWire listens", func() bool {
		_, err := os.Stat(s.home + "/pipewire-0")
		return err == nil
	})
	plugins := append(testrig.Must(filepath.Glob("/usr/lib/*/spa-0.2")), testrig.Must(filepath.Glob("/usr/lib*/spa-0.2"))...)
	s.spawn("SPA_PLUGIN_DIR="+s.home+"/spa:"+strings.Join(plugins, ":"), "sh", "-c",
		`while sleep 0.02; do wireplumber & echo $! >new.pid; mv new.pid wireplumber.pid; wait; done`)
	s.spawn("", "pipewire-pulse")
}

func (s *Server) preparePulseAudio() {
	s.compile("alsa.c", s.home+"/alsa.so", "-shared", "-fPIC")
	testrig.WriteFile(s.tb, s.home+"/.config/pulse/daemon.conf", "default-sample-rate = 48000\n")
	for name, direction := range map[string]string{"builtin": "any", "webcam": "input", "monitor": "output"} {
		testrig.WriteFile(s.tb, s.home+"/.config/"+name+".conf", "[General]\nauto-profiles = yes\n[Mapping stereo]\ndescription = Stereo\n"+
			"device-strings = null\nchannel-map = left,right\ndirection = "+direction+"\n")
	}
}

func (s *Server) card(number int, name, properties string) []string {
	return []string{"module-alsa-card", fmt.Sprintf(`device_id=%d name=%s profile_set=%s/.config/%[2]s.conf use_ucm=no `+
		`card_properties="%[4]s" sink_properties="%[4]s" source_properties="%[4]s"`, number, name, s.home, properties)}
}

// Webcam returns the module and the arguments with which PulseAudio gets the webcam's card.
func (s *Server) Webcam() []string {
	return s.card(21, "webcam", "device.description='Webcam C920 Stereo' device.bus=usb device.vendor.id=046d device.product.id=082d")
}

func (s *Server) startPulseAudio() {
	arguments := []string{"-n", "--realtime=no", "--high-priority=no", "--exit-idle-time=-1", "--disable-shm"}
	for _, module := range [][]string{
		{"module-suspend-on-idle", "timeout=0"}, s.card(20, "builtin", "device.description='Built-in Audio Stereo'"), s.Webcam(),
		s.card(22, "monitor", "device.description='Monitor Stereo'"), {"module-native-protocol-unix"},
	} {
		arguments = append(arguments, "-L", strings.Join(module, " "))
	}
	s.spawn("LD_PRELOAD="+s.home+"/alsa.so", "pulseaudio", arguments...)
}
