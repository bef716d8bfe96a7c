package testrig

import (
	"time"
	"unsafe"
)

// Jumped returns what time.Now would have, had the wall clock been set forward by so much: the monotonic
// reading stays. Package time has no way to make such a value, and a test must not set the machine's clock.
func Jumped(now time.Time, jump time.Duration) time.Time {
	jumped := now.Add(jump)
	(*struct {
		_         uint64
		monotonic time.Duration
	})(unsafe.Pointer(&jumped)).monotonic -= jump
	if jumped.Sub(now) != 0 || jumped.Round(0).Sub(now.Round(0)) != jump {
		panic("time.Time has another layout")
	}
	return jumped
}
