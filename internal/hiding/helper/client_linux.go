package helper

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"github.com/virtualcam/virtualcam/internal/sys/identity"
	"github.com/virtualcam/virtualcam/internal/sys/sysroot"
	"github.com/virtualcam/virtualcam/internal/sys/v4l2"
)

// openTimeout is for a camera that hangs as it is opened.
const openTimeout = 8 * time.Second

// Installed reports whether this user has the helper and its rule.
func Installed() bool {
	_, helper := os.Stat(sysroot.Path(Program))
	_, rule := os.Stat(sysroot.Path(RuleFile))
	_, shipped := sysroot.Shipped(RuleFile)
	return helper == nil && (rule == nil || shipped == nil) && checkEnrolled(os.Getuid()) == nil
}

// Own returns this user's list, as the helper has it.
func Own() identity.List { return readLists()[os.Getuid()] }

// Hidden reports whether a camera's node is closed because it is on some user's list.
func Hidden(d identity.Device, path string) bool { return isClosed(path) && readLists().have(d) }

// HiddenByOthers reports whether another user's list has a camera.
func HiddenByOthers(d identity.Device) bool {
	all := readLists()
	delete(all, os.Getuid())
	return all.have(d)
}

// Hide replaces this user's list, for the cameras that are there and those to come.
func Hide(ctx context.Context, list identity.List) error {
	return call(ctx, func(helper *exec.Cmd) { helper.Stdin = strings.NewReader(formatList(list)) }, "hide")
}

// Open is v4l2.Open, but asks the helper for a camera that is hidden.
func Open(path string) (v4l2.Device, error) {
	device, err := v4l2.Open(path)
	if !errors.Is(err, fs.ErrPermission) || !isClosed(path) || !Installed() {
		return device, err
	}
	fd, refusal := receive(path)
	if refusal != nil {
		return nil, fmt.Errorf("%w, and the helper says: %s", err, refusal.Error())
	}
	return v4l2.Adopt(fd)
}

func receive(path string) (fd int, err error) {
	ends, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_SEQPACKET|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return -1, err
	}
	theirs := os.NewFile(uintptr(ends[1]), "helper")
	defer theirs.Close()
	defer unix.Close(ends[0])
	if node, found := v4l2.Find(path); found {
		path = node.Path
	}
	if err := call(context.Background(), func(helper *exec.Cmd) { helper.Stdout = theirs }, "open", filepath.Base(path)); err != nil {
		return -1, err
	}
	control := make([]byte, unix.CmsgSpace(4))
	if _, size, _, _, err := unix.Recvmsg(ends[0], make([]byte, 1), control, unix.MSG_CMSG_CLOEXEC|unix.MSG_DONTWAIT); err == nil {
		if messages, _ := unix.ParseSocketControlMessage(control[:size]); len(messages) == 1 {
			if fds, _ := unix.ParseUnixRights(&messages[0]); len(fds) == 1 {
				return fds[0], nil
			}
		}
	}
	return -1, errors.New("no descriptor has come")
}

func call(ctx context.Context, connect func(*exec.Cmd), arguments ...string) error {
	ctx, cancel := context.WithTimeout(ctx, openTimeout)
	defer cancel()
	helper := exec.CommandContext(ctx, sysroot.Path(Program), arguments...)
	var complaint strings.Builder
	helper.Env, helper.Stderr = []string{}, &complaint
	connect(helper)
	if helper.Run() != nil {
		return errors.New(cmp.Or(strings.TrimSpace(complaint.String()), "the helper does not run, or does not answer"))
	}
	return nil
}
