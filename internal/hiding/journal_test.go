package hiding

import (
	"testing"

	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestOnlyAChangeThatMattersFailsOnADiskThatTakesNothing(t *testing.T) {
	j := journal{Taken: []record{{Way: byRule}}, Seen: "first"}
	if err := j.save(t.TempDir()); err != nil {
		t.Fatal(err)
	}
	unwritable := WriteFile(t, t.TempDir()+"/file", "")
	j.Seen = "second"
	if err := j.save(unwritable); err != nil {
		t.Errorf("a new WirePlumber alone gives %v", err)
	}
	j.Stale = "second"
	if j.save(unwritable) == nil {
		t.Error("a restart that is owed was lost without an error")
	}
}
