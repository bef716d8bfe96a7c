package testrig

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

// Children returns the command lines of a process's children, by their ids. One that has ended and has
// not been waited for has an empty one.
func Children(pid int) map[int]string {
	children := map[int]string{}
	for _, path := range Must(filepath.Glob("/proc/[0-9]*/stat")) {
		stat, _ := os.ReadFile(path)
		if fields := strings.Fields(string(stat[strings.LastIndexByte(string(stat), ')')+1:])); len(fields) > 1 && fields[1] == strconv.Itoa(pid) {
			line, _ := os.ReadFile(filepath.Dir(path) + "/cmdline")
			children[Must(strconv.Atoi(filepath.Base(filepath.Dir(path))))] = strings.ReplaceAll(string(line), "\x00", " ")
		}
	}
	return children
}

// Runs reports whether a process has yet to end.
func Runs(pid int) bool {
	line, _ := os.ReadFile(fmt.Sprintf("/proc/%d/cmdline", pid))
	return len(line) > 0
}

// VoicePriority says how the kernel treats a daemon's thread for the voice: "real-time", "ordinary", or "" if there is none.
func VoicePriority(pid int) string {
	for _, path := range Must(filepath.Glob(fmt.Sprintf("/proc/%d/task/*/stat", pid))) {
		const policyField = 40
		stat, _ := os.ReadFile(path)
		if fields := strings.Fields(string(stat)); len(fields) > policyField && fields[1] == "(voice)" {
			return map[bool]string{true: "ordinary", false: "real-time"}[fields[policyField] == "0"]
		}
	}
	return ""
}
