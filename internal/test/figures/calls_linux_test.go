package figures

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

// callScores are what baseline/score-calls prints. Lower is better, except for the boundary.
type callScores struct{ boundary, leak, lost, worst, edge, flicker float64 }

func (s callScores) String() string {
	return fmt.Sprintf("boundary %.3f, leak %.3f, lost %.3f, worst %.2f, edge %.1f, flicker %.3f", s.boundary, s.leak, s.lost, s.worst, s.edge, s.flicker)
}

func (s callScores) within(limit callScores) bool {
	return s.boundary >= limit.boundary && s.leak <= limit.leak && s.lost <= limit.lost && s.worst <= limit.worst && s.edge <= limit.edge && s.flicker <= limit.flicker
}

func scoreCalls(b *testing.B, set, preset string) (s callScores) {
	masks := b.TempDir()
	for _, clip := range Must(filepath.Glob(Shared(b, "data/"+set+"/clips") + "/*")) {
		name := strings.TrimSuffix(filepath.Base(clip), filepath.Ext(clip))
		run(b, virtualcam(b, "render", clip, masks+"/"+name+".y4m", "--mask", "--set", "background.preset="+preset))
	}
	lines := run(b, exec.CommandContext(b.Context(), "/usr/bin/python3", Shared(b, "baseline/score-calls"), masks, Shared(b, "data/"+set+"/mattes")))
	_, means, _ := strings.Cut(lines, "\nmean ")
	Must(fmt.Sscanf(strings.TrimSpace(means), "boundary %f leak %f lost %f worst %f edge %f flicker %f", &s.boundary, &s.leak, &s.lost, &s.worst, &s.edge, &s.flicker))
	return s
}

// The limits are the scores in docs/contributing/performance.md, with a little room for another processor's rounding.
func BenchmarkCalls(b *testing.B) {
	for _, c := range []struct {
		set, preset string
		limit       callScores
	}{
		{"calls", "fast", callScores{0.695, 0.68, 0.1, 0.925, 15, 0.355}},
		{"calls", "balanced", callScores{0.795, 0.055, 0.085, 0.33, 10.9, 0.27}},
		{"calls", "quality", callScores{0.805, 0.055, 0.045, 0.26, 10.6, 0.27}},
		{"staged", "fast", callScores{0.77, 0.24, 0.04, 0.95, 14.3, 0.398}},
		{"staged", "balanced", callScores{0.83, 0.03, 0.02, 0.22, 10.9, 0.265}},
		{"staged", "quality", callScores{0.83, 0.04, 0.015, 0.32, 10.9, 0.275}},
	} {
		b.Run(c.set+"/"+c.preset, func(b *testing.B) {
			s := scoreCalls(b, c.set, c.preset)
			require(b, s.within(c.limit), "%s, %s: %v (limits: %v)", c.set, c.preset, s, c.limit)
			b.ReportMetric(0, "ns/op")
		})
	}
}
