// Package frameworks makes the calls into macOS, through purego, and decides nothing.
//
// It builds on Linux too, where a test runs it against a twin of the frameworks in C.
// Each function is declared as in Apple's headers: a reference is a uintptr, and an OSStatus an int32.
package frameworks

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"sync"
	"unsafe"

	"github.com/ebitengine/purego"
)

// Mac is the macos.System of this machine.
type Mac struct{}

// library returns the path of a framework, or of a library of the system. A test points it at the twin.
var library = func(framework string) string {
	if strings.HasPrefix(framework, "lib") {
		return "/usr/lib/" + framework + ".dylib"
	}
	return "/System/Library/Frameworks/" + framework + ".framework/" + framework
}

// symbols maps names to where they go: a pointer to a function, or to a uintptr for the address of a variable.
type symbols map[string]any

// binding returns a function that loads some frameworks' symbols, once.
func binding(frameworks map[string]symbols) func() error {
	return sync.OnceValue(func() error {
		for framework, all := range frameworks {
			handle, err := purego.Dlopen(library(framework), purego.RTLD_LAZY|purego.RTLD_LOCAL)
			if err != nil {
				return fmt.Errorf("load %s: %w", library(framework), err)
			}
			for name, place := range all {
				address, err := purego.Dlsym(handle, name)
				if err != nil {
					return fmt.Errorf("this macOS lacks %s: %w", name, err)
				} else if variable, isVariable := place.(*uintptr); isVariable {
					*variable = address
				} else {
					purego.RegisterFunc(place, address)
				}
			}
		}
		return nil
	})
}

// valueAt returns the reference that a framework's variable holds.
func valueAt(address uintptr) uintptr { return **(**uintptr)(unsafe.Pointer(&address)) }

// check makes an error of an OSStatus, many of which are four letters.
func check(call string, status int32) error {
	letters := binary.BigEndian.AppendUint32(nil, uint32(status))
	switch {
	case status == 0:
		return nil
	case slices.Min(letters) >= ' ' && slices.Max(letters) <= '~':
		return fmt.Errorf("%s has failed with '%s'", call, letters)
	default:
		return fmt.Errorf("%s has failed with %d", call, status)
	}
}
