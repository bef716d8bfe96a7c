package figures

import (
	"fmt"
	"os/exec"
	"testing"

	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

type scores struct{ iou, boundary, leak float64 }

func (s scores) String() string {
	return fmt.Sprintf("IoU %.3f, boundary %.3f, leak %.3f", s.iou, s.boundary, s.leak)
}

// score runs a command that writes the masks of a set's photos into a folder.
func score(b *testing.B, set string, command func(photos, masks string) *exec.Cmd) (s scores) {
	masks := b.TempDir()
	run(b, command(Shared(b, "data/"+set+"/images"), masks))
	line := run(b, exec.CommandContext(b.Context(), "/usr/bin/python3", Shared(b, "baseline/score-masks"), masks, Shared(b, "data/"+set+"/masks")))
	Must(fmt.Sscanf(line, "images %d iou %f boundary %f leak %f", new(int), &s.iou, &s.boundary, &s.leak))
	return s
}

func BenchmarkMasks(b *testing.B) {
	theirs := func(set string) scores {
		return score(b, set, func(photos, masks string) *exec.Cmd { return baseline(b, "masks", photos, masks) })
	}
	ours := func(set, preset string) scores {
		return score(b, set, func(photos, masks string) *exec.Cmd {
			return virtualcam(b, "render", photos, masks, "--mask", "--set", "background.preset="+preset)
		})
	}
	usual, balanced, quality := theirs("edges"), ours("edges", "balanced"), ours("edges", "quality")
	fmt.Printf("%12sedges, baseline: %v\n%12[1]sedges, fast: %[3]v\n", "", usual, ours("edges", "fast"))
	require(b, balanced.boundary >= 0.6 && balanced.leak <= usual.leak, "edges, balanced: %v (target: boundary at least 0.60, leak at most the baseline's)", balanced)
	require(b, quality.boundary >= 0.66 && quality.iou >= 0.95, "edges, quality: %v (target: boundary at least 0.66, IoU at least 0.95)", quality)

	// These references are too rough for the boundary score.
	rough := func(s scores) string { return fmt.Sprintf("IoU %.3f, leak %.3f", s.iou, s.leak) }
	fmt.Printf("%12sportraits, baseline: %s\n%12[1]sportraits, fast: %[3]s\n", "", rough(theirs("portraits")), rough(ours("portraits", "fast")))
	for _, preset := range []string{"balanced", "quality"} {
		s := ours("portraits", preset)
		require(b, s.iou >= 0.925 && s.leak <= 0.035, "portraits, %s: %s (target: IoU at least 0.925, leak at most 0.035)", preset, rough(s))
	}
	fmt.Printf("%12sdesks, baseline: %s\n", "", rough(theirs("desks")))
	for preset, limit := range map[string]scores{"fast": {iou: 0.945, leak: 0.021}, "balanced": {iou: 0.95, leak: 0.017}, "quality": {iou: 0.95, leak: 0.017}} {
		s := ours("desks", preset)
		require(b, s.iou >= limit.iou && s.leak <= limit.leak, "desks, %s: %s (limits: %s)", preset, rough(s), rough(limit))
	}
	b.ReportMetric(0, "ns/op")
}
