package screen

import (
	"fmt"

	"github.com/jezek/xgb"
)

// The codes that the X protocol sets aside for extensions. Each server hands them out in its own way.
const (
	firstExtensionEvent, lastExtensionEvent = 64, 127
	firstExtensionError, lastExtensionError = 128, 255
)

// Every connection reads the library's tables of codes without a lock, so writing them later could end the daemon.
// That is why the extensions' Init functions are never called: all codes get a reader here, once.
func init() {
	for code := firstExtensionEvent; code <= lastExtensionEvent; code++ {
		xgb.NewEventFuncs[code] = func(b []byte) xgb.Event { return extensionEvent(b) }
	}
	for code := firstExtensionError; code <= lastExtensionError; code++ {
		xgb.NewErrorFuncs[code] = func(b []byte) xgb.Error { return extensionError(b) }
	}
}

// An extensionEvent stays unread: that one has come is all that counts.
type extensionEvent []byte

func (e extensionEvent) Bytes() []byte  { return e }
func (e extensionEvent) String() string { return fmt.Sprint("event ", e[0]) }

// An extensionError has the 32 bytes of any X error.
type extensionError []byte

func (e extensionError) SequenceId() uint16 { return xgb.Get16(e[2:]) } //nolint:revive // the library's name
func (e extensionError) BadId() uint32      { return xgb.Get32(e[4:]) } //nolint:revive // the library's name

func (e extensionError) Error() string {
	return fmt.Sprintf("the X server refuses request %d.%d with error %d", e[10], xgb.Get16(e[8:]), e[1])
}
