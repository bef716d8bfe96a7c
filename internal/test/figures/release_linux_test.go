package figures

import (
	"crypto/sha256"
	"fmt"
	"os/exec"
	"slices"
	"testing"

	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

// referenceCommit has neither the pose model nor the edge network, which must be paid for elsewhere.
const referenceCommit = "6b53466"

func buildReference(b *testing.B) string {
	if *quick {
		return Checkout("bin/virtualcam")
	}
	folder := b.TempDir()
	if err := exec.CommandContext(b.Context(), "git", "-C", Checkout("."), "archive", "-o", folder+"/source.tar", referenceCommit).Run(); err != nil {
		b.Skipf("this checkout does not have the commit %s: %v", referenceCommit, err)
	}
	run(b, exec.CommandContext(b.Context(), "tar", "-C", folder, "-xf", folder+"/source.tar"))
	run(b, exec.CommandContext(b.Context(), "go", "-C", folder, "build", "-trimpath", "-o", "virtualcam", "./cmd/virtualcam"))
	return folder + "/virtualcam"
}

func BenchmarkCPUAgainstReference(b *testing.B) {
	clip, reference := webcamClip(b, hd), buildReference(b)
	targets := map[string]float64{"fast": 0.8, "balanced": 1.15, "quality": 1.3}
	for _, preset := range presets {
		var ratios []float64
		for range *rounds {
			command := renderCommand(b, clip, preset)
			command.Path = reference
			theirs, _ := measure(b, command, hd)
			ours, _ := render(b, clip, hd, preset)
			ratios = append(ratios, ours/theirs)
		}
		report(median(ratios) <= targets[preset], "%s takes %.2f times the CPU time of commit %s; from %.2f to %.2f in %d rounds (target: at most %g)",
			preset, median(ratios), referenceCommit, slices.Min(ratios), slices.Max(ratios), *rounds, targets[preset])
	}
	b.ReportMetric(0, "ns/op")
}

// On one core the pose model's goroutine finishes at other moments than on several.
func BenchmarkSameBytes(b *testing.B) {
	clip, sums := webcamClip(b, hd), map[string]bool{}
	for _, cores := range []int{1, 4} {
		command, sum := renderCommand(b, clip, "balanced"), sha256.New()
		command.Env, command.Stdout = append(command.Env, fmt.Sprint("GOMAXPROCS=", cores)), sum
		if err := command.Run(); err != nil {
			b.Fatal(err)
		}
		sums[string(sum.Sum(nil))] = true
	}
	require(b, len(sums) == 1, "two renders of the clip give %d kinds of bytes (target: 1)", len(sums))
	b.ReportMetric(0, "ns/op")
}
