package platform

import (
	"os"
	"path/filepath"
	"strings"

	"github.com/virtualcam/virtualcam/internal/sys/sysroot"
)

// OnBattery reports whether the machine runs on its battery. Some firmware takes a while to answer.
func OnBattery() bool { return onBattery("/sys/class/power_supply") }

func onBattery(supplies string) bool {
	entries, _ := os.ReadDir(supplies)
	for _, entry := range entries {
		attribute := func(name string) string {
			text, _ := os.ReadFile(filepath.Join(supplies, entry.Name(), name))
			return strings.TrimSpace(string(text))
		}
		// The battery of a mouse or a pen has the scope Device.
		if attribute("type") == "Battery" && attribute("scope") != "Device" && attribute("status") == "Discharging" {
			return true
		}
	}
	return false
}

// LidShut reports whether this is a laptop whose lid is shut.
func LidShut() bool {
	lids, _ := filepath.Glob(sysroot.Path("/proc/acpi/button/lid/*/state"))
	for _, lid := range lids {
		if state, _ := os.ReadFile(lid); strings.Contains(string(state), "closed") {
			return true
		}
	}
	return false
}
