package devices

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/virtualcam/virtualcam/internal/sys/sysroot"
	"github.com/virtualcam/virtualcam/internal/sys/v4l2"
)

var builtInName = regexp.MustCompile(`(?i)\b(integrated|built-?in|internal|facetime)`)

// place says where a camera is. Where the machine's firmware does not tell, it is neither.
//
// The kernel knows only the machine's own ports, so a camera behind a dock says "unknown", and one inside a monitor even
// "fixed". What counts is whether anything on the way to it can be pulled out.
func place(node v4l2.Node) (external, builtIn bool) {
	path := node.Removability()
	external = slices.Contains(path, "removable")
	return external, !external && (slices.Contains(path, "fixed") || builtInName.MatchString(node.Name))
}

var cardLabel = regexp.MustCompile(`(?m)^[ \t]*CARD_LABEL=["']?([^"'\r\n]+)`)

// relayLabels returns the names of the loopback devices that v4l2-relayd feeds with a built-in camera's pictures.
func relayLabels() []string {
	labels := []string{"Intel MIPI Camera"} // as Ubuntu and RPM Fusion have it
	files, _ := filepath.Glob(sysroot.Path("/etc/v4l2-relayd.d/*.conf"))
	for _, file := range append(files, sysroot.Path("/etc/default/v4l2-relayd"), sysroot.Path("/etc/v4l2-relayd")) {
		text, _ := os.ReadFile(file)
		for _, match := range cardLabel.FindAllSubmatch(text, -1) {
			labels = append(labels, string(match[1]))
		}
	}
	return labels
}
