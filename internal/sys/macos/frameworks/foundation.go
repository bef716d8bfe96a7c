package frameworks

import (
	"errors"
	"time"

	"golang.org/x/sys/unix"
)

var (
	cfRelease                 func(object uintptr)
	cfRetain                  func(object uintptr) uintptr
	cfStringCreate            func(allocator uintptr, text string, encoding uint32) uintptr
	cfStringGetCString        func(text uintptr, buffer *byte, size int, encoding uint32) bool
	cfNumberCreate            func(allocator uintptr, kind int, value *int32) uintptr
	cfDictionaryCreateMutable func(allocator uintptr, capacity int, keyCallBacks, valueCallBacks uintptr) uintptr
	cfDictionarySetValue      func(dictionary, key, value uintptr)
	cfRunLoopRunInMode        func(mode uintptr, seconds float64, returnAfterSource bool) int32
	dispatchQueue             func(label string, attributes uintptr) uintptr

	keyCallBacks, valueCallBacks, defaultMode uintptr

	loadFoundation = binding(map[string]symbols{"libSystem.B": {"dispatch_queue_create": &dispatchQueue}, "CoreFoundation": {
		"CFRetain": &cfRetain, "CFStringCreateWithCString": &cfStringCreate,
		"CFRelease": &cfRelease, "CFStringGetCString": &cfStringGetCString, "CFNumberCreate": &cfNumberCreate,
		"CFDictionaryCreateMutable": &cfDictionaryCreateMutable, "CFDictionarySetValue": &cfDictionarySetValue,
		"kCFTypeDictionaryKeyCallBacks": &keyCallBacks, "kCFTypeDictionaryValueCallBacks": &valueCallBacks,
		"CFRunLoopRunInMode": &cfRunLoopRunInMode, "kCFRunLoopDefaultMode": &defaultMode,
	}})
)

const utf8 = 0x08000100

// takeString releases the CFString that it returns.
func takeString(text uintptr) (string, error) {
	if text == 0 {
		return "", errors.New("there is no such text")
	}
	defer cfRelease(text)
	buffer := make([]byte, 1024)
	if !cfStringGetCString(text, &buffer[0], len(buffer), utf8) {
		return "", errors.New("the text is too long")
	}
	return unix.ByteSliceToString(buffer), nil
}

func newNumber(value int) uintptr {
	const sint32 = 3
	return cfNumberCreate(0, sint32, new(int32(value)))
}

// newDictionary takes over the values. Each key is the address of a framework's variable.
func newDictionary(entries map[uintptr]uintptr) uintptr {
	dictionary := cfDictionaryCreateMutable(0, 0, keyCallBacks, valueCallBacks)
	for key, value := range entries {
		cfDictionarySetValue(dictionary, valueAt(key), value)
		cfRelease(value)
	}
	return dictionary
}

// ServeRunLoop runs this thread's run loop for a while. Through the main thread's, the frameworks learn
// of devices that come and go.
func ServeRunLoop(span time.Duration) {
	end := time.Now().Add(span)
	if loadFoundation() == nil {
		cfRunLoopRunInMode(valueAt(defaultMode), span.Seconds(), false)
	}
	time.Sleep(time.Until(end)) // a loop with nothing to serve returns at once
}
