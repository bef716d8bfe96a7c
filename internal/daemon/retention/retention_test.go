package retention

import (
	"fmt"
	"os"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/virtualcam/virtualcam/internal/config"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestMain(m *testing.M) {
	Prepare()
	m.Run()
}

func days(value int, chosen bool) Setting {
	return Setting{Key: config.KeyKeepDays, Value: value, Chosen: chosen, Needed: func() int { return 0 }}
}

func TestVersion1Opens(t *testing.T) {
	l := &Limits{Folder: t.TempDir()}
	WriteFile(t, l.Folder+"/"+fileName, Must(os.ReadFile("testdata/version1.json")))
	if limit, above := l.InForce(days(90, false), time.Now()), fmt.Sprint(l.AboveDefaults()); limit != 1000 || above != "map[history.keep_days:1000]" {
		t.Error(limit, above)
	}
}

func TestALimitFallsExactlyWhenAChosenValueHasStood(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		folder, now := t.TempDir(), time.Unix(1e9, 0)
		l, setting, since := &Limits{Folder: folder}, days(30, true), now
		limit := l.InForce(setting, now)
		for range 20 {
			switch rapid.IntRange(0, 3).Draw(r, "step") {
			case 0:
				if next := days(rapid.SampledFrom([]int{1, 30, 90}).Draw(r, "days"), rapid.Bool().Draw(r, "chosen")); next.Value != setting.Value || next.Chosen != setting.Chosen {
					setting, since = next, now
				}
			case 1:
				l, since = &Limits{Folder: folder}, now
			default:
				now = now.Add(Grace / 2)
			}
			if setting.Value > limit || setting.Chosen && now.Sub(since) >= Grace {
				limit = setting.Value
			}
			if got := l.InForce(setting, now); got != limit {
				r.Fatalf("it is %d, and should be %d", got, limit)
			}
		}
	})
}
