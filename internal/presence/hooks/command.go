package hooks

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/virtualcam/virtualcam/platform"
)

// A Command is a program and its arguments. No shell comes between.
type Command struct {
	Program   string
	Arguments []Template
}

// Templates implements Receiver.
func (c Command) Templates() []Template { return c.Arguments }

var (
	shells     = []string{"sh", "bash", "dash", "zsh", "ksh", "fish"}
	scriptFlag = regexp.MustCompile(`^-[a-z]*c$`)
)

// Check implements Receiver. An app chooses its own name, so that must not become part of a script.
func (c Command) Check() error {
	shell, previous := slices.Contains(shells, filepath.Base(c.Program)), ""
	for _, argument := range c.Arguments {
		if shell && scriptFlag.MatchString(previous) && argument.has("apps") {
			return errors.New(`run: the shell would run an app's name as a command; write "$VIRTUALCAM_APPS" in place of {{apps}}`)
		}
		previous, _ = argument.literal()
		shell = shell || slices.Contains(shells, filepath.Base(previous))
	}
	return nil
}

func (c Command) describe() (kind, target string) { return "command", c.Program }
func (c Command) open(func()) sender              { return c }
func (c Command) close()                          {}

// inArgument keeps an app's name from being taken for an option.
func inArgument(s slot) (string, error) {
	text, err := inLine(s)
	if s.before == "" && !s.secret {
		text = strings.TrimLeft(text, "-")
	}
	return text, err
}

func (c Command) send(ctx context.Context, m message, used *secrets) Reply {
	command := exec.CommandContext(ctx, c.Program)
	for _, template := range c.Arguments {
		argument, err := template.fill(m, used, inArgument)
		if err != nil {
			return Reply{Outcome: err.Error()}
		}
		command.Args = append(command.Args, argument)
	}
	command.Env = os.Environ()
	for _, field := range fields {
		value, _ := Template{{placeholder: field}}.fill(m, used, inLine)
		command.Env = append(command.Env, "VIRTUALCAM_"+strings.ToUpper(field)+"="+value)
	}
	var output prefixBuffer
	command.Stdout, command.Stderr, command.SysProcAttr = &output, &output, platform.Tethered()
	command.Cancel = func() error { return syscall.Kill(-command.Process.Pid, syscall.SIGKILL) }
	command.WaitDelay = 200 * time.Millisecond // for what it has left running, which holds the output open

	err := command.Run()
	r := Reply{Body: string(output)}
	switch {
	case err == nil, errors.Is(err, exec.ErrWaitDelay):
		r.OK, r.Outcome = true, "exit status 0"
	case command.Process == nil:
		r.Outcome = fmt.Sprint("it does not start: ", err)
	case ctx.Err() != nil:
		r.Outcome, r.unsure = "it did not end in time", true
	default:
		r.Outcome = err.Error()
	}
	return r
}

// prefixBuffer keeps the first maxRead bytes.
type prefixBuffer []byte

func (b *prefixBuffer) Write(p []byte) (int, error) {
	*b = append(*b, p[:min(len(p), maxRead-len(*b))]...)
	return len(p), nil
}
