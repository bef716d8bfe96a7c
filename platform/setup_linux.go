package platform

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"

	"github.com/virtualcam/virtualcam/internal/hiding/helper"
	"github.com/virtualcam/virtualcam/internal/sys/files"
	"github.com/virtualcam/virtualcam/internal/sys/sysroot"
	"github.com/virtualcam/virtualcam/internal/sys/v4l2"
)

const (
	// The options file sorts last, because the last value of a module parameter wins.
	optionsFile = "/etc/modprobe.d/zz-virtualcam.conf"
	loadFile    = "/etc/modules-load.d/virtualcam.conf"
	// fileMark begins the files that setup owns, and gives their version.
	fileMark = "# Written by `virtualcam setup`, format 1. `virtualcam setup --undo` removes it.\n"
)

// PlanSetup plans for the virtual camera device to exist, now and after each boot.
func PlanSetup() (p Plan, err error) {
	module := v4l2.InspectModule()
	if module.Built {
		return planDevice()
	} else if ImageBased() {
		p.Outcome = fmt.Sprintf("This system is an image, which a kernel module cannot simply be added to. Use %s as PipeWire's camera, "+
			"which needs none: `%s` says which of your apps see that.", CameraName, Command("doctor"))
		return p, nil
	} else if err := p.install(module); err != nil {
		return p, err
	}
	expected, err := planDevice()
	p.addAnew(expected)
	return p, err
}

// planDevice is for a module that has been built.
func planDevice() (p Plan, err error) {
	if err := p.configure(); err != nil {
		return p, err
	}
	p.load(v4l2.InspectModule())
	return p, nil
}

// addAnew shows the expected steps, but works them out again when their turn comes. The packages before them may bring
// options of their own, load the module, and make the key that Secure Boot has to be told of.
func (p *Plan) addAnew(expected Plan) {
	revised := &revision{expected.Outcome, expected.Outcome}
	p.Outcome, p.revision = expected.Outcome, revised
	for i, text := range expected.Steps() {
		p.add(text, func(ctx context.Context, log io.Writer) error {
			if i > 0 {
				return nil
			}
			actual, err := planDevice()
			if err != nil {
				return err
			}
			for _, step := range actual.Steps() {
				if !slices.Contains(expected.Steps(), step) {
					_, _ = fmt.Fprintln(log, "With the packages installed, setup will instead", step)
				}
			}
			revised.actual = actual.Outcome
			return actual.Apply(ctx, log)
		})
	}
}

// ImageBased reports whether the system's files are an image that packages are not simply added to, as in Fedora Silverblue.
func ImageBased() bool {
	return slices.ContainsFunc([]string{"/run/ostree-booted", "/usr/bin/steamos-readonly", "/usr/sbin/transactional-update", "/etc/NIXOS"}, exists)
}

// WasSetUp reports whether the user has asked for the loopback device, by running setup.
func WasSetUp() bool {
	_, unshipped := sysroot.Shipped(optionsFile)
	return exists(optionsFile) || unshipped == nil && exists(helper.Program) && !ImageBased()
}

// ModuleRemedy says how to get the loopback device.
func ModuleRemedy() string {
	if ImageBased() && !v4l2.InspectModule().Built {
		return "this system cannot add the kernel module, so join such calls in a browser"
	}
	return "run `" + Command("setup") + "`"
}

func exists(path string) bool {
	_, err := os.Stat(sysroot.Path(path))
	return err == nil
}

// PlanInstalled is for a package that has just been installed or upgraded. It renews a helper that setup has
// installed, keeps other programs' devices in the module's options, and loads the module if that is there.
func PlanInstalled() (p Plan, err error) {
	if exists(helper.Program) {
		err = p.placeHelper()
	}
	if err = errors.Join(err, p.configure()); err != nil {
		return p, err
	}
	p.Outcome = fmt.Sprintf("Start %s from your apps. For apps such as Zoom, which take no cameras from PipeWire, also run: %s setup", CameraName, appName)
	if module := v4l2.InspectModule(); module.Built {
		p.load(module)
	}
	return p, nil
}

func (p *Plan) configure() error {
	options, err := moduleOptions()
	if err != nil {
		return err
	}
	return errors.Join(p.write(optionsFile, options), p.write(loadFile, "v4l2loopback\n"))
}

func (p *Plan) load(module v4l2.Module) {
	p.Outcome = fmt.Sprintf("%q is set up. Call apps list it while virtualcam is running.", CameraName)
	if module.Loaded && module.Control && OBSLacksDevice() {
		p.add(fmt.Sprintf("add a device named %q to the running module, for OBS's own virtual camera", spareName),
			func(context.Context, io.Writer) error { return v4l2.AddLoopback(spareName, spareNumber) })
	}
	switch _, present := v4l2.FindLoopback(CameraName); {
	case present && !module.Control && OBSLacksDevice():
		p.Outcome += " OBS gets a device of its own after the next restart."
	case present:
	case !module.Loaded:
		advice := "`sudo dmesg` says why"
		if module.SecureBoot {
			advice = "Secure Boot refuses modules that it does not trust: " + module.SecureBootRemedy()
		}
		p.run("load the module", advice, "modprobe", "v4l2loopback")
	case module.Control:
		p.add(fmt.Sprintf("add a device named %q to the running module, beside those that it has", CameraName),
			func(context.Context, io.Writer) error { return v4l2.AddLoopback(CameraName, firstNumber) })
	default:
		p.Outcome = fmt.Sprintf("%q appears after the next restart. The module is loaded with another program's devices, "+
			"and this version of it cannot add one without removing those.", CameraName)
	}
}

// install plans to get the module built for the running kernel.
func (p *Plan) install(module v4l2.Module) error {
	const reason, advice = "get the module, and the headers to build it", "install v4l2loopback as your distribution advises, then run setup again"
	rebuild := []string{"dkms", "autoinstall", "-k", module.Kernel}
	switch {
	case module.KernelReplaced:
		return fmt.Errorf("an update has replaced the running kernel, %s; restart, then run setup again", module.Kernel)
	case installed("apt-get"):
		p.run(reason, advice, "apt-get", "install", "-y", "v4l2loopback-dkms", "linux-headers-"+module.Kernel)
	case installed("dnf"):
		p.run("get the headers to build the module", "Fedora keeps only the newest kernel's headers; run `sudo dnf upgrade`, restart, then run setup again",
			"dnf", "install", "-y", "kernel-devel-"+module.Kernel)
		p.run("get the module", "the module is in RPM Fusion's free repository; enable that, then run setup again", "dnf", "install", "-y", "akmod-v4l2loopback")
		rebuild = []string{"akmods", "--kernels", module.Kernel}
	case installed("pacman"):
		name, _ := os.ReadFile(sysroot.Path("/lib/modules/" + module.Kernel + "/pkgbase"))
		if len(name) == 0 {
			name = []byte("linux")
		}
		p.run(reason, advice, "pacman", "-S", "--needed", "--noconfirm", "v4l2loopback-dkms", strings.TrimSpace(string(name))+"-headers")
	default:
		return errors.New("the v4l2loopback module is not installed, and there is no apt, dnf or pacman; " + advice)
	}
	// DKMS builds a package as it is installed, but akmods waits for the next boot.
	if module.Source || rebuild[0] == "akmods" {
		p.run("build it for this kernel", advice, rebuild...)
	}
	return nil
}

// ours reports whether a file exists and was written by setup, of any format.
func ours(content []byte) bool {
	return strings.HasPrefix(string(content), "# Written by `virtualcam setup`")
}

var comments = regexp.MustCompile(`(?m)^#.*\n`)

// write leaves it to a package's file that says the same.
func (p *Plan) write(name, content string) error {
	path, content := sysroot.Path(name), fileMark+content
	old, err := os.ReadFile(path)
	shipped, _ := sysroot.Shipped(name)
	if string(old) == content || err != nil && comments.ReplaceAllString(string(shipped), "") == comments.ReplaceAllString(content, "") {
		return nil
	} else if err == nil && !ours(old) {
		return fmt.Errorf("%s was not written by setup; move it away, then run setup again", name)
	}
	indented := "    " + strings.ReplaceAll(strings.TrimSpace(content), "\n", "\n    ")
	p.add(fmt.Sprintf("write %s:\n%s", name, indented), func(context.Context, io.Writer) error { return place(name, []byte(content), 0o644) })
	return nil
}

// place writes a file in one step. Users can reach it, whatever root's umask.
func place(name string, content []byte, mode fs.FileMode) error {
	path := sysroot.Path(name)
	defer syscall.Umask(syscall.Umask(0o022))
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	} else if err := files.Replace(path, content, mode.Perm()); err != nil {
		return err
	}
	return os.Chmod(path, mode) // writing clears a setuid bit
}

func (p *Plan) remove(name string) {
	if content, _ := os.ReadFile(sysroot.Path(name)); ours(content) {
		p.add("remove "+name, func(context.Context, io.Writer) error { return os.Remove(sysroot.Path(name)) })
	}
}

// PlanUndo plans to take back what setup did. Packages that it installed stay.
func PlanUndo() (p Plan, err error) {
	p.undoHiding()
	p.remove(loadFile)
	p.remove(optionsFile)
	p.Outcome = fmt.Sprintf("%q is gone.", CameraName)
	if slices.ContainsFunc(v4l2.Nodes(), isSpare) && v4l2.InspectModule().Control {
		p.add(fmt.Sprintf("remove the device %q, unless OBS is using it", spareName), func(context.Context, io.Writer) error {
			_ = v4l2.RemoveLoopback(spareNumber) // If it is in use, it goes at the next restart.
			return nil
		})
	}
	const inUse = "quit virtualcam and the apps that use it, then run this again"
	switch node, present := v4l2.FindLoopback(CameraName); {
	case !present:
	case v4l2.InspectModule().Control:
		p.add(fmt.Sprintf("remove the device %q, %s", CameraName, node.Path), func(context.Context, io.Writer) error {
			err := v4l2.RemoveLoopback(node.Number)
			if errors.Is(err, syscall.EBUSY) {
				return fmt.Errorf("%s is in use; %s", node.Path, inUse)
			}
			return err
		})
	case len(foreignLoopbacks()) == 0:
		p.run("unload the module, which has no other device", inUse, "modprobe", "-r", "v4l2loopback")
	default:
		p.Outcome = fmt.Sprintf("%q goes at the next restart. The module stays loaded for another program's devices.", CameraName)
	}
	if _, err := sysroot.Shipped(loadFile); err == nil {
		p.Outcome += " It comes back at each boot while its package is installed."
	}
	return p, nil
}

func (p *Plan) add(text string, do func(context.Context, io.Writer) error) {
	p.steps = append(p.steps, step{text, do})
}

// run adds a command, whose failure is followed by advice.
func (p *Plan) run(reason, advice string, words ...string) {
	p.add(fmt.Sprintf("run `%s`, to %s", quote(words...), reason), func(ctx context.Context, log io.Writer) error {
		command := exec.CommandContext(ctx, findProgram(words[0]), words[1:]...)
		command.Stdin, command.Stdout, command.Stderr = os.Stdin, log, log
		if err := command.Run(); err != nil {
			return fmt.Errorf("%s: %w; %s", quote(words...), err, advice)
		}
		return nil
	})
}

// findProgram also looks where `su` may have left off the PATH.
func findProgram(name string) string {
	for _, candidate := range []string{name, sysroot.Path("/usr/sbin/" + name), sysroot.Path("/sbin/" + name)} {
		if path, err := exec.LookPath(candidate); err == nil {
			return path
		}
	}
	return name
}
