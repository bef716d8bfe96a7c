package platform

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/user"
	"path/filepath"
	"strconv"

	"github.com/virtualcam/virtualcam/internal/hiding/helper"
	"github.com/virtualcam/virtualcam/internal/sys/sysroot"
)

// PlanHiding plans for a user, given by number, to be able to hide cameras. It hides none.
func PlanHiding(uid int) (p Plan, err error) {
	if err := p.placeHelper(); errors.Is(err, fs.ErrNotExist) {
		p.Outcome = "Cameras cannot be hidden, because the helper is not installed next to the program; `make build` writes it."
		return p, nil
	} else if err != nil {
		return p, err
	}
	if err := p.write(helper.RuleFile, helper.Rule); err != nil {
		return p, err
	}
	if _, err := os.Stat(sysroot.Path(helper.ListFile(uid))); err != nil {
		name := strconv.Itoa(uid)
		if u, err := user.LookupId(name); err == nil {
			name = u.Username
		}
		p.add(fmt.Sprintf("let the user %s use the helper, by making %s", name, helper.ListFile(uid)),
			func(context.Context, io.Writer) error {
				return place(helper.ListFile(uid), []byte(helper.ListMark), 0o644)
			})
	}
	return p, nil
}

// placeHelper plans for the installed helper to be the one that came with the program, if one did.
func (p *Plan) placeHelper() error {
	installed, _ := os.ReadFile(sysroot.Path(helper.Program))
	source, err := companion(filepath.Base(helper.Program))
	if err != nil && installed != nil {
		return nil
	} else if err != nil {
		return err
	}
	program, err := os.ReadFile(source)
	if info, _ := os.Stat(sysroot.Path(helper.Program)); err == nil && (!bytes.Equal(program, installed) || info.Mode()&fs.ModeSetuid == 0) {
		p.add(fmt.Sprintf("install %s, setuid root: it hides cameras from apps when you ask, and opens them for %s", helper.Program, CameraName),
			func(context.Context, io.Writer) error { return place(helper.Program, program, fs.ModeSetuid|0o755) })
	}
	return err
}

func (p *Plan) undoHiding() {
	if _, err := os.Stat(sysroot.Path(helper.Lists)); err == nil {
		p.add("show every hidden camera again, and remove "+helper.Lists, func(context.Context, io.Writer) error { return helper.ReleaseAll() })
	}
	p.remove(helper.RuleFile)
	if _, err := os.Stat(sysroot.Path(helper.Program)); err == nil {
		p.add("remove "+helper.Program, func(context.Context, io.Writer) error { return os.Remove(sysroot.Path(helper.Program)) })
	}
}
