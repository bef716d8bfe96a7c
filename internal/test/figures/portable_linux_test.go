package figures

import (
	"math"
	"os"
	"os/exec"
	"testing"

	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

// The portable build has none of the code for AVX2, and arm64's kind of char. But for a few NEON
// instructions, it runs the same C as arm64.
func BenchmarkPortableBuild(b *testing.B) {
	const scoreTarget, levelTarget = 0.001, 0.5
	clip, program := webcamClip(b, hd), b.TempDir()+"/virtualcam"
	build := exec.CommandContext(b.Context(), "go", "build", "-o", program, Checkout("cmd/virtualcam"))
	build.Env = append(os.Environ(), "CGO_CFLAGS=-O2 -funsigned-char -DVIRTUALCAM_PORTABLE")
	run(b, build)
	portable := func(command *exec.Cmd) *exec.Cmd {
		command.Path = program
		return command
	}

	// The two JPEG readers may differ by a level. That shows in the clip, and is kept out of the scores.
	decoded := b.TempDir()
	for _, s := range sitters(b) {
		FFmpeg(b, nil, "-i", Shared(b, "data/edges/images/"+s.name+".jpg"), decoded+"/"+s.name+".png")
	}
	masks := func(_, out string) *exec.Cmd { return virtualcam(b, "render", decoded, out, "--mask") }
	usual := score(b, "edges", masks)
	other := score(b, "edges", func(_, out string) *exec.Cmd { return portable(masks("", out)) })
	apart := max(math.Abs(usual.iou-other.iou), math.Abs(usual.boundary-other.boundary), math.Abs(usual.leak-other.leak))
	require(b, apart <= scoreTarget, "the portable build's scores on edges are within %.4f of the usual build's (target: %g)", apart, scoreTarget)

	commands := []*exec.Cmd{virtualcam(b, "render", clip, "-"), portable(virtualcam(b, "render", clip, "-"))}
	one, two, sum := start(b, commands[0]), start(b, commands[1]), 0
	for range clipFrames {
		one.watch(b, 1)
		two.watch(b, 1)
		for i, sample := range one.picture {
			sum += int(max(sample, two.picture[i]) - min(sample, two.picture[i]))
		}
	}
	slower := cpuSeconds(b, commands[1]) / cpuSeconds(b, commands[0])
	off := float64(sum) / float64(clipFrames) / float64(frameBytes)
	require(b, off <= levelTarget, "its blurred clip differs by %.2f levels on average, at %.1f times the CPU time (target: %g levels)", off, slower, levelTarget)
	b.ReportMetric(0, "ns/op")
}
