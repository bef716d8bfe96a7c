// Package helper closes cameras to apps, and lets Virtual Cam through.
//
// A hidden camera's node belongs to root alone. A udev rule, whose text never changes, asks the
// helper about each camera that appears, and the helper looks it up in the users' lists. So no
// name is ever written into a rule.
//
// serve_linux.go is all that runs as root. It takes nothing from the environment.
package helper

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/virtualcam/virtualcam/internal/sys/identity"
	"github.com/virtualcam/virtualcam/internal/sys/sysroot"
)

const (
	// Program is where the helper is installed.
	Program = "/usr/local/libexec/virtualcam-helper"
	// Lists has a file for each user whom root has let use the helper, named by their number. It
	// is under /etc, which is there when udev first runs.
	Lists = "/etc/virtualcam/hidden-cameras"
	// ListMark is the first line of a list. Each further line is an entry.
	ListMark = "# Written by virtualcam-helper, format 1.\n"

	// RuleFile comes after the rule that tags cameras for the user at the seat, and before the one that acts on the tag.
	RuleFile = "/etc/udev/rules.d/72-virtualcam.rules"
	// Rule also moves the camera to a seat at which nobody sits, as udev 247 to 252 act on a tag that has been removed.
	Rule = `ACTION!="remove", SUBSYSTEM=="video4linux", KERNEL=="video*", TEST=="` + Program + `", PROGRAM=="` + Program + ` hidden %k", ` +
		`TAG-="uaccess", ENV{ID_SEAT}="seat-virtualcam", OWNER:="root", GROUP:="root", MODE:="0600"` + "\n"

	closedMode = 0o600
	maxList    = identity.MaxEntries * (identity.MaxEntry + 8)
)

// ListFile returns a user's list.
func ListFile(uid int) string { return filepath.Join(Lists, strconv.Itoa(uid)) }

func parseList(text string) (identity.List, error) {
	text, marked := strings.CutPrefix(text, ListMark)
	list := strings.FieldsFunc(text, func(r rune) bool { return r == '\n' })
	if !marked || len(text) > maxList || len(list) > identity.MaxEntries {
		return nil, errors.New("the list is too long, or of another format")
	}
	for i, entry := range list {
		if len(entry) > identity.MaxEntry || strings.ContainsFunc(entry, unicode.IsControl) {
			return nil, fmt.Errorf("entry %d is too long, or has a control character", i+1)
		}
	}
	return list, nil
}

func formatList(list identity.List) string {
	return ListMark + strings.Join(append(slices.Clip(list), ""), "\n")
}

// lists has each user's list. A camera is hidden if any of them has it.
type lists map[int]identity.List

func readLists() lists {
	all := lists{}
	entries, _ := os.ReadDir(sysroot.Path(Lists))
	for _, entry := range entries {
		if uid, err := strconv.Atoi(entry.Name()); err == nil {
			text, _ := os.ReadFile(sysroot.Path(ListFile(uid)))
			all[uid], _ = parseList(string(text)) // a damaged list hides nothing
		}
	}
	return all
}

func (all lists) have(d identity.Device) bool {
	for _, list := range all {
		if list.Has(d) {
			return true
		}
	}
	return false
}
