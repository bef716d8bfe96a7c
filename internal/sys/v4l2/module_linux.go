package v4l2

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"

	"github.com/virtualcam/virtualcam/internal/sys/sysroot"
)

// A Module is what can be learnt about v4l2loopback on this machine without root.
type Module struct {
	Kernel string // the running release
	// KernelReplaced means that an update has removed the running kernel's modules.
	KernelReplaced bool
	Source         bool // DKMS or akmods has it
	Built          bool // for the running kernel
	Loaded         bool
	Version        string // "" if unknown
	Control        bool   // devices can be added while it is loaded
	SecureBoot     bool
	// SigningKey is the certificate with which modules built here are signed, or "".
	SigningKey string
}

// InspectModule finds out how the module stands on this machine.
func InspectModule() Module {
	read := func(path string) []byte {
		content, _ := os.ReadFile(sysroot.Path(path))
		return content
	}
	glob := func(pattern string) []string {
		matches, _ := filepath.Glob(sysroot.Path(pattern))
		return matches
	}
	m := Module{
		Kernel:  strings.TrimSpace(string(read("/proc/sys/kernel/osrelease"))),
		Version: strings.TrimSpace(string(read("/sys/module/v4l2loopback/version"))),
		Loaded:  glob("/sys/module/v4l2loopback") != nil,
		Control: glob(ControlDevice) != nil,
	}
	modules := read("/lib/modules/" + m.Kernel + "/modules.dep")
	m.KernelReplaced = modules == nil && glob("/lib/modules/*/modules.dep") != nil
	m.Built = m.Loaded || bytes.Contains(modules, []byte("/v4l2loopback.ko"))
	dkms := glob("/usr/src/v4l2loopback-[0-9]*")
	m.Source = dkms != nil || glob("/usr/src/akmods/v4l2loopback-*") != nil
	if m.Version == "" && len(dkms) == 1 { // 0.12 does not tell its version
		m.Version = strings.TrimPrefix(filepath.Base(dkms[0]), "v4l2loopback-")
	}
	// An EFI variable is four bytes of attributes, then its value.
	secure := read("/sys/firmware/efi/efivars/SecureBoot-8be4df61-93ca-11d2-aa0d-00e098032b8c")
	m.SecureBoot = len(secure) == 5 && secure[4] == 1
	for _, key := range []string{"/var/lib/dkms/mok.pub", "/var/lib/shim-signed/mok/MOK.der"} {
		if glob(key) != nil {
			m.SigningKey = key
		}
	}
	if glob("/etc/pki/akmods") != nil { // only root can look inside
		m.SigningKey = "/etc/pki/akmods/certs/public_key.der"
	}
	return m
}

// SecureBootRemedy says how to make the kernel accept a module that was built here.
func (m Module) SecureBootRemedy() string {
	if m.SigningKey == "" && !m.Built {
		return "enrol the key that is made as it is built; `virtualcam setup` then says how"
	} else if m.SigningKey == "" {
		return "sign the module with a key that you have enrolled with mokutil, or switch Secure Boot off in the firmware"
	}
	return "run `sudo mokutil --import " + m.SigningKey + "`, restart, and choose \"Enroll MOK\""
}
