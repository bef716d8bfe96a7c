package platform

import (
	"cmp"
	"context"
	"errors"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
)

// A Plan is a list of changes to the system. Making it changes nothing, and needs no root.
type Plan struct {
	steps []step
	// Outcome tells the user how things stand once the plan has been applied.
	Outcome string
	// revision is for a plan whose last steps are worked out anew as it is applied.
	revision *revision
}

// A revision replaces a part of a plan's outcome.
type revision struct{ planned, actual string }

// Result is the Outcome, as it has turned out once the plan has been applied.
func (p Plan) Result() string {
	if p.revision == nil {
		return p.Outcome
	}
	return strings.Replace(p.Outcome, p.revision.planned, p.revision.actual, 1)
}

type step struct {
	text string
	do   func(ctx context.Context, log io.Writer) error
}

// Steps describes each change in full. With none, all is as it should be already.
func (p Plan) Steps() (texts []string) {
	for _, s := range p.steps {
		texts = append(texts, s.text)
	}
	return texts
}

// Apply makes the changes in order, up to the first that fails. It needs root.
// What other programs print goes to log.
func (p Plan) Apply(ctx context.Context, log io.Writer) error {
	for _, s := range p.steps {
		if err := s.do(ctx, log); err != nil {
			return err
		}
	}
	return nil
}

// Then returns a plan that goes on with another.
func (p Plan) Then(next Plan) Plan {
	return Plan{slices.Concat(p.steps, next.steps), strings.TrimSpace(next.Outcome + " " + p.Outcome), cmp.Or(p.revision, next.revision)}
}

func installed(name string) bool {
	_, err := exec.LookPath(name)
	return err == nil
}

// AsRoot returns a command that runs this program again as root, with other arguments.
func AsRoot(ctx context.Context, arguments ...string) (*exec.Cmd, error) {
	program, err := os.Executable()
	if err != nil {
		return nil, err
	}
	ways := []string{"sudo", "doas", "pkexec"}
	i := slices.IndexFunc(ways, installed)
	if i < 0 {
		return nil, errors.New("this needs root, and there is none of " + strings.Join(ways, ", ") + "; run the same command as root")
	}
	return exec.CommandContext(ctx, ways[i], append([]string{program}, arguments...)...), nil
}
