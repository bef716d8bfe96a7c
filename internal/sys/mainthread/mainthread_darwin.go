// Package mainthread keeps the process's first thread free where the system needs it.
package mainthread

import (
	"os"
	"runtime"
	"time"

	"github.com/virtualcam/virtualcam/internal/sys/macos/frameworks"
)

func init() { runtime.LockOSThread() }

var loops = make(chan func(), 1)

// Main runs the program, and exits with its status. Meanwhile it serves the main run loop.
func Main(program func() int) {
	go func() { os.Exit(program()) }()
	for {
		select {
		case loop := <-loops:
			loop()
		default:
			frameworks.ServeRunLoop(500 * time.Millisecond)
		}
	}
}

// Give hands the thread to an event loop, which serves the run loop for as long as it lasts.
func Give(loop func()) { loops <- loop }
