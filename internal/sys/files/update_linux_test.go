package files

import (
	"errors"
	"os"
	"syscall"
	"testing"

	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestAWriterInTheLastInstantLosesNothing(t *testing.T) {
	saves := func(content string) func(string) error {
		return func(path string) error { return os.Rename(WriteFile(t, path+"~", content), path) }
	}
	// An open that meets the lease waits, and then has the file that was there when it began.
	var waitsFor os.FileInfo
	opens := func(path string) error {
		waitsFor = Must(os.Stat(path))
		if _, err := os.OpenFile(path, os.O_WRONLY|syscall.O_NONBLOCK, 0); !errors.Is(err, syscall.EWOULDBLOCK) {
			t.Skip("this file system has no leases")
		}
		return nil
	}
	stillThere := func(path string) error {
		if !isFile(path, waitsFor) {
			t.Error("the file that a writer waits for is not put back")
		}
		return nil
	}
	nothing := func(string) error { return nil }
	exchangeItself := exchange
	for want, steps := range map[string][]func(string) error{
		"once+":  {saves("once")},
		"twice+": {saves("once"), saves("twice")},
		"old+":   {opens, nothing, stillThere},
		"none+":  {saves("none"), nothing, func(string) error { return errors.ErrUnsupported }},
	} {
		dir := t.TempDir()
		path := WriteFile(t, dir+"/file", "old")
		exchange = func(a, b string) (err error) {
			if len(steps) > 0 {
				err, steps = steps[0](path), steps[1:]
			}
			if err != nil {
				return err
			}
			return exchangeItself(a, b)
		}
		err := Update(t.Context(), path, func(old []byte) ([]byte, error) { return []byte(string(old) + "+"), nil })
		exchange = exchangeItself
		if got := string(Must(os.ReadFile(path))); err != nil || got != want || len(steps) > 0 || len(Must(os.ReadDir(dir))) != 1 {
			t.Errorf("%s: %q, %v", want, got, err)
		}
	}
}
