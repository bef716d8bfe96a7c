package frameworks

import (
	"cmp"
	"errors"
	"unsafe"

	"github.com/virtualcam/virtualcam/internal/sys/macos"
)

// An address is a CMIOObjectPropertyAddress, and an AudioObjectPropertyAddress too.
type address struct{ selector, scope, element uint32 }

type sizeFunc func(object uint32, at *address, qualifierSize uint32, qualifier unsafe.Pointer, size *uint32) int32

var (
	cmioGetSize, audioGetSize sizeFunc
	cmioGetData               func(object uint32, at *address, qualifierSize uint32, qualifier unsafe.Pointer, size uint32, used *uint32, data unsafe.Pointer) int32
	audioGetData              func(object uint32, at *address, qualifierSize uint32, qualifier unsafe.Pointer, size *uint32, data unsafe.Pointer) int32
	procPIDPath               func(pid int32, buffer *byte, size uint32) int32

	loadProperties = binding(map[string]symbols{
		"CoreMediaIO": {"CMIOObjectGetPropertyDataSize": &cmioGetSize, "CMIOObjectGetPropertyData": &cmioGetData},
		"CoreAudio":   {"AudioObjectGetPropertyDataSize": &audioGetSize, "AudioObjectGetPropertyData": &audioGetData},
		"libSystem.B": {"proc_pidpath": &procPIDPath},
	})
)

// property returns a property's values, as many as it has.
func property[T uint32 | uintptr](f macos.Framework, object macos.Object, p macos.Property) ([]T, error) {
	if err := errors.Join(loadFoundation(), loadProperties()); err != nil {
		return nil, err
	}
	at, call, each := &address{macos.Code(p.Selector), macos.Code(p.Scope), 0}, "asking for '"+p.Selector+"'", uint32(unsafe.Sizeof(T(0)))
	getSize := cmioGetSize
	if f == macos.CoreAudio {
		getSize = audioGetSize
	}
	var size uint32
	if err := check(call, getSize(object, at, 0, nil, &size)); err != nil || size < each {
		return nil, err
	}
	values := make([]T, size/each)
	size -= size % each
	// A list may have shrunk since its size was asked for.
	used := size
	var status int32
	if f == macos.CoreAudio {
		status = audioGetData(object, at, 0, nil, &used, unsafe.Pointer(&values[0]))
	} else {
		status = cmioGetData(object, at, 0, nil, size, &used, unsafe.Pointer(&values[0]))
	}
	if err := check(call, status); err != nil {
		return nil, err
	}
	return values[:min(used, size)/each], nil
}

// Numbers is part of macos.System.
func (Mac) Numbers(f macos.Framework, object macos.Object, p macos.Property) ([]uint32, error) {
	return property[uint32](f, object, p)
}

// Text is part of macos.System.
func (Mac) Text(f macos.Framework, object macos.Object, p macos.Property) (string, error) {
	references, err := property[uintptr](f, object, p)
	if err != nil {
		return "", err
	}
	return takeString(cmp.Or(references...))
}

// Program is part of macos.System.
func (Mac) Program(pid int) string {
	path := make([]byte, 4096) // PROC_PIDPATHINFO_MAXSIZE
	if loadProperties() != nil {
		return ""
	}
	return string(path[:max(procPIDPath(int32(pid), &path[0], uint32(len(path))), 0)])
}
