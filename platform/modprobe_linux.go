package platform

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/virtualcam/virtualcam/internal/sys/callapps"
	"github.com/virtualcam/virtualcam/internal/sys/sysroot"
	"github.com/virtualcam/virtualcam/internal/sys/v4l2"
)

const (
	// maxLoopbacks is the most devices that the module's parameters can describe.
	maxLoopbacks = 8
	// firstNumber keeps the virtual camera from taking /dev/video0 from a real one at boot.
	firstNumber = 42

	// OBS loads the module only if it is not loaded, and then takes the first device by number that accepts pictures.
	// So it gets a spare one, which comes before ours.
	spareName   = "OBS Virtual Camera"
	spareNumber = firstNumber - 1
)

// A slot is one device in the module's parameters.
type slot struct {
	label     string
	number    int // -1 for the first free
	exclusive bool
}

// moduleOptions returns the modprobe line that makes the virtual camera. The module is
// loaded once, with one list of devices. So the line also has those that other programs
// have configured, and those that exist now, which they could no longer make after a boot.
func moduleOptions() (string, error) {
	slots := slotsOf(configuredParameters())
	loaded := func(name string) []string {
		text, _ := os.ReadFile(sysroot.Path("/sys/module/v4l2loopback/parameters/" + name))
		return strings.Split(strings.TrimSpace(string(text)), ",")
	}
	numbers, exclusive := loaded("video_nr"), loaded("exclusive_caps")
	configured := slices.Clone(slots)
	for i, node := range foreignLoopbacks() {
		s := slot{cleanLabel(node.Name), -1, true}
		if at := slices.Index(numbers, strconv.Itoa(node.Number)); at >= 0 {
			s.number, i = node.Number, at
		}
		s.exclusive = i >= len(exclusive) || exclusive[i] != "N"
		if !slices.ContainsFunc(configured, func(c slot) bool { return c.label == s.label || c.number == node.Number }) {
			slots = append(slots, s)
		}
	}
	slots = slices.DeleteFunc(slots, func(s slot) bool { return strings.EqualFold(s.label, CameraName) })
	if len(slots) >= maxLoopbacks {
		return "", fmt.Errorf("other programs have %d loopback devices, and the module takes only %d at boot; remove one", len(slots), maxLoopbacks)
	}
	if callapps.HasOBS() && !slices.ContainsFunc(slots, func(s slot) bool { return isForOBS(s.label) }) && len(slots)+1 < maxLoopbacks {
		spare := slot{spareName, spareNumber, true}
		if slices.ContainsFunc(slots, func(s slot) bool { return s.number == spare.number }) {
			spare.number = -1
		}
		slots = append(slots, spare)
	}
	own := slot{CameraName, firstNumber, true}
	for slices.ContainsFunc(slots, func(s slot) bool { return s.number == own.number }) {
		own.number++
	}

	comment := ""
	if len(slots) > 0 {
		comment = "# The other devices are other programs'. Run setup again after changing their options.\n"
	}
	return comment + optionsFor(append(slots, own)), nil
}

func optionsFor(slots []slot) string {
	var labels, numbers, flags []string
	for _, s := range slots {
		labels, numbers = append(labels, s.label), append(numbers, strconv.Itoa(s.number))
		flags = append(flags, map[bool]string{false: "0", true: "1"}[s.exclusive])
	}
	// The kernel takes off one pair of quotes, around the whole value.
	return fmt.Sprintf("options v4l2loopback devices=%d video_nr=%s exclusive_caps=%s card_label=\"%s\"\n",
		len(slots), strings.Join(numbers, ","), strings.Join(flags, ","), strings.Join(labels, ","))
}

func foreignLoopbacks() []v4l2.Node {
	return slices.DeleteFunc(v4l2.Nodes(), func(n v4l2.Node) bool { return !n.Loopback || n.IsLoopbackNamed(CameraName) || isSpare(n) })
}

func isSpare(n v4l2.Node) bool { return n.IsLoopbackNamed(spareName) && n.Number == spareNumber }

func isForOBS(label string) bool { return strings.Contains(strings.ToUpper(label), "OBS") }

// OBSLacksDevice reports whether OBS is installed, and the running module has no device for its virtual camera.
func OBSLacksDevice() bool {
	return callapps.HasOBS() && !slices.ContainsFunc(v4l2.Nodes(), func(n v4l2.Node) bool { return n.Loopback && isForOBS(n.Name) })
}

// configuredParameters reads the module's options from every file but setup's own. As in
// modprobe, files go by name, and one hides those of its name in later folders.
func configuredParameters() map[string]string {
	paths := map[string]string{}
	for _, folder := range slices.Backward([]string{"/etc", "/run", "/usr/local/lib", "/usr/lib", "/lib"}) {
		matches, _ := filepath.Glob(sysroot.Path(folder + "/modprobe.d/*.conf"))
		for _, path := range matches {
			paths[filepath.Base(path)] = path
		}
	}
	delete(paths, filepath.Base(optionsFile))
	parameters := map[string]string{}
	for _, name := range slices.Sorted(maps.Keys(paths)) {
		text, _ := os.ReadFile(paths[name])
		maps.Copy(parameters, parseOptions(string(text)))
	}
	return parameters
}

var (
	optionsLine = regexp.MustCompile(`(?m)^[ \t]*options[ \t]+v4l2loopback[ \t]+(.*)$`)
	parameter   = regexp.MustCompile(`([\w-]+)=((?:"[^"]*"|[^\s"])*)`)
	unsafeLabel = regexp.MustCompile(`[,"\\\x00-\x1f\x7f]`)
)

func parseOptions(text string) map[string]string {
	parameters := map[string]string{}
	for _, line := range optionsLine.FindAllStringSubmatch(strings.ReplaceAll(text, "\\\n", ""), -1) {
		for _, p := range parameter.FindAllStringSubmatch(line[1], -1) {
			parameters[strings.ReplaceAll(p[1], "-", "_")] = strings.ReplaceAll(p[2], `"`, "")
		}
	}
	return parameters
}

// cleanLabel keeps a device's name from ending its place in the line.
func cleanLabel(label string) string { return unsafeLabel.ReplaceAllString(label, " ") }

// slotsOf returns the devices that parameters ask for. Options that only say how a device
// should behave, as distributions ship them, ask for none.
func slotsOf(parameters map[string]string) (slots []slot) {
	list := func(name string) []string {
		if parameters[name] == "" {
			return nil
		}
		return strings.Split(parameters[name], ",")
	}
	labels, numbers, flags := list("card_label"), list("video_nr"), list("exclusive_caps")
	count, err := strconv.Atoi(parameters["devices"])
	if err != nil || count < 0 {
		count = max(len(numbers), min(len(labels), 1))
	}
	for i := range min(count, maxLoopbacks) {
		s := slot{fmt.Sprintf("Dummy video device (0x%04X)", i), -1, false}
		if i < len(labels) && labels[i] != "" {
			s.label = cleanLabel(labels[i])
		}
		if i < len(numbers) {
			if n, err := strconv.Atoi(numbers[i]); err == nil {
				s.number = n
			}
		}
		s.exclusive = i < len(flags) && slices.Contains([]string{"1", "y", "on"}, strings.ToLower(flags[i]))
		slots = append(slots, s)
	}
	return slots
}
