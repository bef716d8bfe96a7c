package hooks

import (
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func command(program string, arguments ...string) Hook {
	c := Command{Program: program}
	for _, argument := range arguments {
		c.Arguments = append(c.Arguments, parsed(argument))
	}
	return hookTo(c, Busy)
}

func TestACommandGetsANameAsOneArgument(t *testing.T) {
	for _, c := range []struct {
		hook Hook
		want string
	}{
		{command("printf", "[%s]", "{{state}}", "{{apps}}", "$HOME", "*"), "[busy][rf; $(id) 'a b][$HOME][*]"},
		{command("printenv", "VIRTUALCAM_EVENT", "VIRTUALCAM_CAMERA", "VIRTUALCAM_APPS"), "busy\nfalse\n-rf; $(id) 'a b"},
	} {
		h, _ := newHub(t, c.hook)
		h.Update(State{Busy: true, Apps: []string{"-rf; $(id) 'a\nb"}})
		if r := Must(h.Test(t.Context(), "", ""))[0]; !r.OK || r.Body != c.want {
			t.Errorf("%+v", r)
		}
	}
}

func TestCommandsThatFail(t *testing.T) {
	child := t.TempDir() + "/child"
	hanging := command("sh", "-c", `sleep 600 & echo $! >"$0"; wait`, child)
	hanging.Timeout = time.Second
	for want, hook := range map[string]Hook{"does not start": command("/no/such/program"), "exit status 1": command("false"), "did not end in time": hanging} {
		if r := Must(Try(t.Context(), []Hook{hook}, "", ""))[0]; r.OK || !strings.Contains(r.Outcome, want) {
			t.Errorf("want %q, got %+v", want, r)
		}
	}
	Eventually(t, "its child has ended too", func() bool {
		return !Runs(Must(strconv.Atoi(strings.TrimSpace(string(Must(os.ReadFile(child)))))))
	})
}
