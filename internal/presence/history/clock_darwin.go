package history

import "golang.org/x/sys/unix"

// clockWithSleep cannot be set, and runs on while the machine sleeps.
const clockWithSleep = unix.CLOCK_MONOTONIC
