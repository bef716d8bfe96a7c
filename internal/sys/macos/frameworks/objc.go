package frameworks

import (
	"errors"
	"runtime"
	"unsafe"

	"github.com/ebitengine/purego"
)

var (
	objcGetClass, selRegisterName func(name string) uintptr
	objcAllocateClass             func(superclass uintptr, name string, extra uint) uintptr
	objcRegisterClass             func(class uintptr)
	classAddMethod                func(class, selector, function uintptr, types string) bool
	objcPushPool                  func() uintptr
	objcPopPool                   func(pool uintptr)
	msgSend                       uintptr

	loadObjC = binding(map[string]symbols{
		"libobjc.A": {
			"objc_getClass": &objcGetClass, "sel_registerName": &selRegisterName, "objc_msgSend": &msgSend,
			"objc_allocateClassPair": &objcAllocateClass, "objc_registerClassPair": &objcRegisterClass, "class_addMethod": &classAddMethod,
			"objc_autoreleasePoolPush": &objcPushPool, "objc_autoreleasePoolPop": &objcPopPool,
		},
		"AVFoundation": {"AVMediaTypeVideo": &mediaTypeVideo},
	})
)

// An id is an object or a class. A message to the zero id does nothing, and returns zero.
type id uintptr

func class(name string) id { return id(objcGetClass(name)) }

// send is for methods whose arguments and result are objects or whole numbers.
func (o id) send(selector string, arguments ...id) id {
	all := []uintptr{uintptr(o), selRegisterName(selector)}
	for _, argument := range arguments {
		all = append(all, uintptr(argument))
	}
	result, _, _ := purego.SyscallN(msgSend, all...)
	return id(result)
}

// yes reads a BOOL, which fills only the lowest byte of its register.
func (o id) yes() bool { return byte(o) != 0 }

// number is send for a method that returns a double.
func (o id) number(selector string) float64 {
	var send func(receiver, selector uintptr) float64
	purego.RegisterFunc(&send, msgSend)
	return send(uintptr(o), selRegisterName(selector))
}

// try is send for a method whose last argument is the place for an NSError. The error is nil unless the method has set that.
func (o id) try(selector string, arguments ...id) (id, error) {
	var pinner runtime.Pinner
	defer pinner.Unpin()
	failure := new(id)
	pinner.Pin(failure)
	result := o.send(selector, append(arguments, id(unsafe.Pointer(failure)))...)
	if *failure == 0 {
		return result, nil
	}
	reason, err := takeString(cfRetain(uintptr(failure.send("localizedDescription"))))
	return result, errors.Join(errors.New(reason), err)
}

// each returns the objects of an NSArray.
func (o id) each() (all []id) {
	for i := range o.send("count") {
		all = append(all, o.send("objectAtIndex:", i))
	}
	return all
}

// pool keeps the objects that methods return alive until drain is called, and then frees them. It belongs to one thread.
func pool() (drain func()) {
	runtime.LockOSThread()
	token := objcPushPool()
	return func() {
		objcPopPool(token)
		runtime.UnlockOSThread()
	}
}
