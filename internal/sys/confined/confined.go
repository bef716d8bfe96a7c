// Package confined does a job in a second process of this program, with a limit on its memory. It is for decoders
// of files from anywhere: one that crashes, hangs or swells does not take the call with it. It is no sandbox.
package confined

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"sync"
	"syscall"
	"time"
)

// MaxMemory is the most that a job's process may take, in bytes.
const MaxMemory = 3 << 30

// statusTooLarge is the exit status of a process that has passed MaxMemory.
const statusTooLarge = 75

// How a job fails without a word of its own.
var (
	ErrCrashed  = errors.New("the decoder has crashed")
	ErrTooLarge = fmt.Errorf("it takes over %d GiB of memory to decode", MaxMemory>>30)
)

// Serve is for an init function, so that a job works in any program that has its package. In the process that
// Start has made for this name, Serve does the job and exits. In any other, it returns at once.
func Serve[Request any](name string, job func(request Request, input []byte, output io.Writer)) {
	if os.Args[0] != name {
		return
	}
	go watch()
	var request Request
	input, err := io.ReadAll(os.Stdin)
	if err != nil || len(os.Args) != 2 || json.Unmarshal([]byte(os.Args[1]), &request) != nil {
		syscall.Exit(1)
	}
	job(request, input, os.Stdout)
	syscall.Exit(0)
}

// watch ends this process once it is too large, or once nobody waits for it. A limit set in the kernel would
// count all the address space that Go reserves.
func watch() {
	unit := int64(1024)
	if runtime.GOOS == "darwin" {
		unit = 1
	}
	// The pause grows, since an animation's process lasts for hours and has taken its memory early on.
	for parent, pause := os.Getppid(), 10*time.Millisecond; os.Getppid() == parent; pause = min(pause+pause/50, time.Second) {
		var usage syscall.Rusage
		if syscall.Getrusage(syscall.RUSAGE_SELF, &usage) == nil && usage.Maxrss*unit > MaxMemory {
			syscall.Exit(statusTooLarge)
		}
		time.Sleep(pause)
	}
	syscall.Exit(1)
}

// A Process is a running job. Its owner reads Output, and then calls Kill.
type Process struct {
	Output *bufio.Reader

	command *exec.Cmd
	wait    func() error
}

// Start starts the job that Serve has under a name.
func Start(name string, request any, input []byte) (*Process, error) {
	program := "/proc/self/exe" // which is still this version after an upgrade
	if runtime.GOOS != "linux" {
		program, _ = os.Executable() // Start fails without it.
	}
	argument, err := json.Marshal(request)
	if err != nil {
		return nil, err
	}
	// In a group of its own it misses the terminal's Ctrl-C.
	command := &exec.Cmd{Path: program, Args: []string{name, string(argument)}, Dir: "/", Stdin: bytes.NewReader(input), SysProcAttr: &syscall.SysProcAttr{Setpgid: true}}
	output, err := command.StdoutPipe()
	if err == nil {
		err = command.Start()
	}
	if err != nil {
		return nil, fmt.Errorf("start the decoder: %w", err)
	}
	return &Process{Output: bufio.NewReader(output), command: command, wait: sync.OnceValue(command.Wait)}, nil
}

// Wait is for after Output has ended. It returns nil if the job came to its end.
func (p *Process) Wait() error {
	switch err := p.wait(); {
	case p.command.ProcessState.ExitCode() == statusTooLarge:
		return ErrTooLarge
	case err != nil:
		return ErrCrashed
	}
	return nil
}

// Kill ends the process and waits for it. It may be called twice, and from any goroutine.
func (p *Process) Kill() {
	_ = p.command.Process.Kill()
	_ = p.wait()
}
