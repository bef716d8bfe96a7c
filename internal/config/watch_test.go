package config

import (
	"fmt"
	"os"
	"sync"
	"testing"
	"time"

	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func rate(fps int) string { return fmt.Sprint("output.fps = ", fps) }

// watching returns a function that waits for a rate, or for a problem if given 0.
func watching(t *testing.T, path string, recheck time.Duration) func(fps int) {
	results := make(chan Result, 100)
	var task sync.WaitGroup
	task.Go(func() { NewStore(Loader{Path: path}).watch(t.Context(), results, recheck) })
	t.Cleanup(task.Wait)
	return func(fps int) {
		t.Helper()
		Eventually(t, fmt.Sprint("the rate is ", fps), func() bool {
			if len(results) == 0 {
				return false
			}
			r := <-results
			if r.Err() == nil && r.Settings.Output.FPS != fps {
				t.Fatalf("the rate became %d on the way to %d", r.Settings.Output.FPS, fps)
			}
			return r.Err() == nil || fps == 0
		})
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestEachWayOfSavingIsAnnounced(t *testing.T) {
	dir := t.TempDir()
	path := dir + "/not/yet/config.toml"
	await := watching(t, path, time.Hour)
	await(30)
	WriteFile(t, path, rate(11))
	await(11)
	WriteFile(t, path, rate(12))
	await(12)
	must(t, os.Rename(WriteFile(t, path+".new", rate(13)), path))
	await(13)
	must(t, os.Rename(path, path+"~"))
	WriteFile(t, path, rate(14))
	await(14)

	target := WriteFile(t, dir+"/dotfiles/cam.toml", rate(15))
	must(t, os.Symlink("../../dotfiles/cam.toml", path+".link"))
	must(t, os.Rename(path+".link", path))
	await(15)
	must(t, os.Rename(WriteFile(t, target+".new", rate(16)), target))
	await(16)
	WriteFile(t, path, rate(17))
	await(17)

	WriteFile(t, target, "")
	await(0)
	must(t, os.RemoveAll(dir+"/dotfiles"))
	await(0)
	WriteFile(t, target, rate(18))
	await(18)
}

func TestAFolderLinkThatIsPointedElsewhere(t *testing.T) {
	dir := t.TempDir()
	WriteFile(t, dir+"/1/config.toml", rate(11))
	WriteFile(t, dir+"/2/config.toml", rate(12))
	must(t, os.Symlink("1", dir+"/current"))
	await := watching(t, dir+"/current/config.toml", 10*time.Millisecond)
	await(11)
	must(t, os.Symlink("2", dir+"/next"))
	must(t, os.Rename(dir+"/next", dir+"/current"))
	await(12)
}

func TestCatchingUpInAHurryNeedsNoNewsOfTheFile(t *testing.T) {
	s, results := storeOf(t, rate(11), Override{"--set", "output.fps", "12"}), make(chan Result, 100)
	var task sync.WaitGroup
	task.Go(func() { s.watch(t.Context(), results, time.Hour) })
	t.Cleanup(task.Wait)
	must(t, s.CatchUp(t.Context(), false))
	must(t, s.Change(t.Context(), set(values{"output.fps": 11}))) // which ends the flag, and leaves the file
	must(t, s.CatchUp(t.Context(), true))
	if len(results) != 2 || (<-results).Settings.Output.FPS != 12 || (<-results).Settings.Output.FPS != 11 {
		t.Error("it returned before the results were in")
	}
}
