// Package mainthread keeps the process's first thread free where the system needs it.
package mainthread

import "os"

// Main runs the program, and exits with its status.
func Main(program func() int) { os.Exit(program()) }
