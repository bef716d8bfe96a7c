package helper

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/virtualcam/virtualcam/internal/sys/identity"
	"github.com/virtualcam/virtualcam/internal/sys/sysroot"
	"github.com/virtualcam/virtualcam/internal/sys/v4l2"
)

var errNotHidden = errors.New("that is not a hidden camera")

// Serve is the helper, and returns its exit status.
//
//	hidden NODE    succeeds if the camera is to be hidden; for udev
//	open NODE      sends a hidden camera's descriptor to standard output, which is a socket
//	hide           takes the caller's new list from standard input, and applies it
func Serve(arguments []string) int {
	var err error
	switch uid := os.Getuid(); {
	case os.Geteuid() != 0:
		err = errors.New("the helper does not run as root: it is not setuid, or this process may gain no privileges")
	case len(arguments) == 2 && arguments[0] == "hidden" && uid == 0:
		if _, err = openHidden(arguments[1]); err != nil {
			return 1
		}
	case len(arguments) == 2 && arguments[0] == "open":
		err = handOver(uid, arguments[1])
	case len(arguments) == 1 && arguments[0] == "hide":
		err = hide(uid, os.Stdin)
	default:
		err = errors.New("this is Virtual Cam's helper; use `virtualcam devices` instead")
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		return 1
	}
	return 0
}

func checkEnrolled(uid int) error {
	if _, enrolled := readLists()[uid]; !enrolled {
		return errors.New("setup has not been run for this user")
	}
	return nil
}

// checkCaller admits an enrolled user while the system itself would give them the cameras. So
// nobody can watch, from another session, whoever sits at the machine.
func checkCaller(uid int) error {
	if err := checkEnrolled(uid); err != nil {
		return err
	}
	seat, _ := os.ReadFile(sysroot.Path("/run/systemd/seats/seat0"))
	groups, _ := os.Getgroups()
	video := videoGroup()
	if uid == 0 || strings.Contains(string(seat), fmt.Sprintf("\nACTIVE_UID=%d\n", uid)) || video != 0 && slices.Contains(append(groups, os.Getgid()), video) {
		return nil
	}
	return errors.New("this user is neither at the machine's own screen nor in the group video")
}

// videoGroup returns root's group if there is none.
func videoGroup() (gid int) {
	groups, _ := os.ReadFile(sysroot.Path("/etc/group"))
	for line := range strings.Lines(string(groups)) {
		if fields := strings.Split(line, ":"); len(fields) > 2 && fields[0] == "video" {
			gid, _ = strconv.Atoi(fields[2])
		}
	}
	return gid
}

// openCamera opens a node if it is a real camera's capture node. A loopback device is never one:
// hiding it would shut its writer out too.
func openCamera(node v4l2.Node) (fd int, d identity.Device, err error) {
	if node.Loopback {
		return -1, d, errNotHidden
	}
	if fd, err = unix.Open(node.Path, v4l2.OpenFlags|unix.O_NOFOLLOW, 0); err != nil {
		return -1, d, err
	}
	twin, err := unix.Dup(fd)
	var device v4l2.Device
	if err == nil {
		device, err = v4l2.Adopt(twin)
	}
	if err == nil {
		defer device.Close()
		if bus, isCamera := node.Captures(device); isCamera {
			return fd, node.Identify(bus), nil
		}
	}
	return -1, d, errors.Join(errNotHidden, unix.Close(fd))
}

// openHidden takes the name only to choose among the kernel's own nodes.
func openHidden(name string) (fd int, err error) {
	for _, node := range v4l2.Nodes() {
		if filepath.Base(node.Path) == name {
			if fd, d, err := openCamera(node); err != nil || readLists().have(d) {
				return fd, err
			}
		}
	}
	return -1, errNotHidden
}

func handOver(uid int, name string) error {
	if err := checkCaller(uid); err != nil {
		return err
	}
	fd, err := openHidden(name)
	if err != nil {
		return err
	}
	return os.NewSyscallError("send the descriptor", unix.Sendmsg(unix.Stdout, []byte{0}, unix.UnixRights(fd), nil, 0))
}

func hide(uid int, input io.Reader) error {
	text, err := io.ReadAll(io.LimitReader(input, int64(len(ListMark)+maxList+1)))
	if err != nil {
		return err
	}
	list, err := parseList(string(text))
	if err != nil {
		return err
	}
	// To take one's own list back works from anywhere.
	err = checkCaller(uid)
	if len(list) == 0 {
		err = checkEnrolled(uid)
	}
	if err != nil {
		return err
	}
	return apply(func(all lists) { all[uid] = list }, func() error { return save(uid, list) })
}

// ReleaseAll gives every camera back, and removes the lists. It needs root.
func ReleaseAll() error {
	return apply(func(all lists) { clear(all) }, func() error {
		defer os.Remove(sysroot.Path(filepath.Dir(Lists))) // which stays if it has an administrator's settings
		return os.RemoveAll(sysroot.Path(Lists))
	})
}

// apply opens cameras before it saves, and closes them after, so that a crash leaves none closed that no list has.
func apply(change func(lists), save func() error) error {
	folder, err := os.Open(sysroot.Path(Lists))
	if err != nil {
		return err
	}
	defer folder.Close()
	if err := unix.Flock(int(folder.Fd()), unix.LOCK_EX); err != nil {
		return err
	}
	before := readLists()
	after := maps.Clone(before)
	change(after)
	var opened, closing []v4l2.Node
	for _, node := range v4l2.Nodes() {
		fd, d, failed := openCamera(node)
		if failed != nil {
			continue
		}
		_ = unix.Close(fd)
		if after.have(d) && (!before.have(d) || !isClosed(node.Path)) {
			closing = append(closing, node)
		} else if before.have(d) && !after.have(d) {
			opened, err = append(opened, node), errors.Join(err, os.Chown(node.Path, 0, videoGroup()), os.Chmod(node.Path, 0o660))
		}
	}
	if err = errors.Join(err, save()); err != nil {
		return err
	}
	for _, node := range closing {
		// The mode's bits for the group are also the mask of an access list, so this shuts out those on it.
		err = errors.Join(err, os.Chmod(node.Path, closedMode), os.Chown(node.Path, 0, 0))
		// When udev 257 takes the user off that list, it widens the mask again, and the node would no longer count as closed.
		_ = unix.Removexattr(node.Path, "system.posix_acl_access")
	}
	for _, node := range slices.Concat(opened, closing) {
		node.Announce()
	}
	return err
}

func save(uid int, list identity.List) error {
	path := sysroot.Path(ListFile(uid))
	draft, err := os.OpenFile(path+".new", os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	_, err = draft.WriteString(formatList(list))
	if err = errors.Join(err, draft.Chown(0, 0), draft.Chmod(0o644), draft.Sync(), draft.Close()); err != nil {
		return err
	}
	return os.Rename(draft.Name(), path)
}

func isClosed(path string) bool {
	var node unix.Stat_t
	return unix.Stat(path, &node) == nil && node.Uid == 0 && node.Mode&0o777 == closedMode
}
