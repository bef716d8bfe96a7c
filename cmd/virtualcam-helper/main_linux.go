// Virtualcam-helper hides cameras from apps, and opens them for Virtual Cam. `virtualcam setup`
// installs it setuid root. It is not for running by hand.
package main

import (
	"os"

	"github.com/virtualcam/virtualcam/internal/hiding/helper"
)

func main() { os.Exit(helper.Serve(os.Args[1:])) }
