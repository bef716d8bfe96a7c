// Package packages tells the user which package of their system to install.
package packages

import (
	"os/exec"
	"runtime"
	"strings"
)

// Names are what each package manager calls one thing. A name may be several, with spaces between.
type Names struct{ Apt, Dnf, Pacman, Brew string }

// Advice returns a clause such as "install it with `sudo apt install libheif1`".
func (n Names) Advice() string {
	installed := func(program string) bool {
		_, err := exec.LookPath(program)
		return err == nil
	}
	switch {
	case runtime.GOOS == "darwin":
		return "install it with `brew install " + n.Brew + "`"
	case installed("apt-get"):
		return "install it with `sudo apt install " + n.Apt + "`"
	case installed("dnf") && strings.HasSuffix(n.Dnf, "-freeworld"):
		return "switch on the repository RPM Fusion, and install it with `sudo dnf install " + n.Dnf + "`"
	case installed("dnf"):
		return "install it with `sudo dnf install " + n.Dnf + "`"
	case installed("pacman"):
		return "install it with `sudo pacman -S " + n.Pacman + "`"
	default:
		return "install the package that Debian calls " + n.Apt + " and Fedora " + n.Dnf
	}
}
