package figures

import (
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"testing"

	. "github.com/virtualcam/virtualcam/internal/testrig"
)

// Ours is the whole process, start and output included. The baseline counts only its stages.
func BenchmarkCPUAgainstOpenCV(b *testing.B) {
	const rounds, target = 5, 3.5
	clip := webcamClip(b)
	var ours, theirs, ratios []float64
	for i := range rounds { // in turns, so that both meet the same machine
		theirs, ours = append(theirs, baselineMilliseconds(b, clip)), append(ours, renderMilliseconds(b, clip))
		ratios = append(ratios, theirs[i]/ours[i])
	}
	fmt.Printf("    CPU ms a frame: render %.2f, baseline %.2f; the ratio ranged from %.2f to %.2f in %d rounds\n",
		median(ours), median(theirs), slices.Min(ratios), slices.Max(ratios), rounds)
	report(median(ratios) >= target, "CPU time is 1/%.2f of the baseline's (target: at most 1/%g)", median(ratios), target)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(median(ratios), "baseline/ours")
}

func baselineMilliseconds(b *testing.B, clip string) float64 {
	command := exec.CommandContext(b.Context(), "/usr/bin/python3", Shared(b, "baseline/opencv-baseline"), "time", clip)
	command.Env = append(os.Environ(), "ORT_LIB="+os.Getenv("VIRTUALCAM_ONNXRUNTIME"))
	words := strings.Fields(run(b, command))
	return Must(strconv.ParseFloat(words[len(words)-1], 64))
}

func renderMilliseconds(b *testing.B, clip string) float64 {
	command := virtualcam(b, "render", clip, "-")
	command.Stderr = os.Stderr
	start(b, command).watch(b, clipFrames)
	if err := command.Wait(); err != nil {
		b.Fatal(err)
	}
	return (command.ProcessState.UserTime() + command.ProcessState.SystemTime()).Seconds() * 1000 / clipFrames
}
