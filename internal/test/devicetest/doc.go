// Package devicetest tests the program on the kernel's own video devices, with real clients.
// Its tests have the build tag "devices", and `make test-devices` runs them.
//
// They run as root, to plug cameras in, and start the program and each app as an ordinary user.
// Those named TestBoot change the system, so only a guest runs them, one in each of its boots.
package devicetest
