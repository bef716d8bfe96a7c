package hiding

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/adrg/xdg"

	"github.com/virtualcam/virtualcam/internal/audio/soundserver"
	"github.com/virtualcam/virtualcam/internal/sys/files"
	"github.com/virtualcam/virtualcam/internal/sys/identity"
	"github.com/virtualcam/virtualcam/internal/sys/pipewire"
	"github.com/virtualcam/virtualcam/platform"
)

// nodeName has only the characters that WirePlumber leaves in a name. None of them means anything
// between quotes in either format, and a name with any other gets no rule.
var nodeName = regexp.MustCompile(`^alsa_(in|out)put\.[\w.-]{1,300}$`)

// A dialect is the form of the rules for a version of WirePlumber.
type dialect struct{ file, head, rule, foot string }

const rulesRemark = "Written by Virtual Cam, from its setting devices.hide. To undo: virtualcam devices unhide --all\n"

var (
	lua = dialect{
		file: "main.lua.d/51-virtualcam.lua", head: "-- " + rulesRemark,
		rule: `table.insert(alsa_monitor.rules, { matches = { { { "node.name", "equals", "%s" } } }, apply_properties = { ["node.disabled"] = true } })` + "\n",
	}
	spaJSON = dialect{
		file: "wireplumber.conf.d/51-virtualcam.conf", head: "# " + rulesRemark + "monitor.alsa.rules = [\n", foot: "]\n",
		rule: `  { matches = [ { node.name = "%s" } ], actions = { update-props = { node.disabled = true } } }` + "\n",
	}
)

func (d dialect) path() string { return filepath.Join(xdg.ConfigHome, "wireplumber", d.file) }

// text returns nil for no rules.
func (d dialect) text(names []string) []byte {
	var rules strings.Builder
	for _, name := range slices.Sorted(slices.Values(names)) {
		if nodeName.MatchString(name) {
			fmt.Fprintf(&rules, d.rule, name)
		}
	}
	if rules.Len() == 0 {
		return nil
	}
	return []byte(d.head + rules.String() + d.foot)
}

// wirePlumber is what is known of the installed program. It is asked again for each of its starts.
type wirePlumber struct {
	asked   bool
	manager string
	dialect dialect // zero if it is not installed
}

var libraryVersion = regexp.MustCompile(`Linked with libwireplumber (\d+\.\d+)`)

// manager tells one start of WirePlumber from another. It is "" while none is connected.
func (p *pass) manager() string {
	if p.sound.WirePlumber == "" {
		return ""
	}
	return fmt.Sprint(p.sound.Start, "/", p.sound.WirePlumber)
}

func (p *pass) dialect() dialect {
	if w := &p.wirePlumber; !w.asked || w.manager != p.manager() {
		*w = wirePlumber{asked: true, manager: p.manager()}
		output, _ := p.run("wireplumber", "--version")
		if version := libraryVersion.FindStringSubmatch(output); version != nil && version[1] == "0.4" {
			w.dialect = lua
		} else if version != nil {
			w.dialect = spaJSON
		}
	}
	return p.wirePlumber.dialect
}

func (p *pass) run(program string, arguments ...string) (string, error) {
	ctx, cancel := context.WithTimeout(p.ctx, 10*time.Second)
	defer cancel()
	command := exec.CommandContext(ctx, program, arguments...)
	command.WaitDelay = time.Second
	output, err := command.CombinedOutput()
	return strings.TrimSpace(string(output)), err
}

func (p *pass) rulesFile() string { return p.dialect().path() }

func (p *pass) takesRule(d soundserver.Device) bool {
	return d.ALSA && p.manager() != "" && nodeName.MatchString(d.ID) && p.dialect() != dialect{}
}

// WirePlumber 0.4.13 links nothing more if it starts beside a device that was used under its last
// run. A card's devices go with it, and those that a program has made stay.
func (p *pass) staysThroughRestart(d soundserver.Device) bool {
	return d.ID != "" && d.Card == "" && !d.ALSA && p.dialect() != spaJSON
}

func (p *pass) restartable() bool {
	if slices.ContainsFunc(p.sound.Devices, p.staysThroughRestart) {
		return false
	}
	_, err := p.run("systemctl", "--user", "is-active", "--quiet", "wireplumber.service")
	return err == nil
}

// restartHarms finds a stream that a restart would break, which takes every device away for a moment.
func (p *pass) restartHarms() obstacle {
	var app *soundserver.App
	if i := slices.IndexFunc(p.sound.Streams, soundserver.Stream.Active); i >= 0 {
		app = &p.sound.Streams[i].App
	} else if video := pipewire.Current(p.ctx); len(video.Flows) > 0 {
		app = &video.Flows[0].App
	} else if slices.ContainsFunc(video.Cameras(), func(s pipewire.Source) bool { return s.Readers != nil }) {
		app = &soundserver.App{Name: platform.CameraName} // libcamera runs inside WirePlumber.
	}
	if app == nil || !p.restartable() {
		return obstacle{}
	}
	return newObstacle(inUse, "WirePlumber has to restart for that, which would interrupt %s", appName(*app))
}

func (p *pass) awaitsRestart() obstacle {
	if harm := p.restartHarms(); harm.kind != none {
		return newObstacle(delayed, "%s", harm.reason)
	}
	return newObstacle(delayed, "that takes effect once WirePlumber is restarted, or at the next login")
}

// applyRules writes the rules for the devices in the journal, and has WirePlumber read them.
func (p *pass) applyRules() error {
	var names []string
	for _, r := range p.journal.Taken {
		if r.Way == byRule && !r.Returning {
			names = append(names, r.ID)
		}
	}
	for _, d := range []dialect{lua, spaJSON} {
		var wanted []byte
		old, err := os.ReadFile(d.path())
		// If WirePlumber has not told its version, as when the pass is cut short, the rules stay in the form they have.
		if len(names) > 0 && (d == p.dialect() || p.dialect() == dialect{} && err == nil) {
			wanted = d.text(names)
		}
		if bytes.Equal(old, wanted) && (err == nil || errors.Is(err, fs.ErrNotExist)) {
			continue
		}
		p.journal.Stale = cmp.Or(p.manager(), p.journal.Seen)
		if err = p.journal.save(p.Folder); err != nil {
			return err
		} else if wanted == nil {
			err = os.Remove(d.path())
			_ = os.Remove(filepath.Dir(d.path())) // if it is empty
		} else {
			err = files.Replace(d.path(), wanted, 0o600)
		}
		if err != nil {
			return fmt.Errorf("cannot change WirePlumber's rules: %w", err)
		}
	}
	if p.journal.Stale == "" || p.journal.Stale != p.manager() || !p.restartable() || p.restartHarms().kind != none {
		return nil
	}
	return p.restart()
}

func (p *pass) restart() error {
	var expected []identity.Device
	for _, d := range p.sound.Devices {
		if d.ALSA && !p.ruled(d.Device) {
			expected = append(expected, d.Device)
		}
	}
	for _, r := range p.journal.Taken {
		if _, connected := p.card(r.Card); r.Returning && (connected || r.Card == "") {
			expected = append(expected, r.Device)
		}
	}
	if own := p.sound.VirtualMic; p.staysThroughRestart(own) {
		if err := pipewire.RenewPorts(p.ctx, own.Node); err != nil {
			return fmt.Errorf("WirePlumber cannot restart safely beside Virtual Mic: pw-cli: %w", err)
		}
	}
	// systemd gives a service up after five starts in ten seconds, which would leave no sound at all.
	_, _ = p.run("systemctl", "--user", "reset-failed", "wireplumber.service")
	if complaint, err := p.run("systemctl", "--user", "restart", "wireplumber.service"); err != nil {
		return fmt.Errorf("WirePlumber does not restart: %w: %s", err, complaint)
	}
	p.await(func() bool {
		return p.manager() != "" && p.manager() != p.journal.Stale && !slices.ContainsFunc(expected, func(d identity.Device) bool { return !p.visible(d) })
	})
	return nil
}
