package figures

import (
	"fmt"
	"image"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

// A contender is a preset on a clip, which may take 1/target of the baseline's time, if it has a target.
type contender struct {
	name, preset, clip string
	target             float64
}

func BenchmarkCPUAgainstOpenCV(b *testing.B) {
	b.Run("720p", func(b *testing.B) {
		clip := webcamClip(b, hd)
		race(b, *rounds, hd, clip,
			contender{"fast", "fast", clip, 7},
			contender{"balanced", "balanced", clip, 5},
			contender{"quality", "quality", clip, 2.5},
			contender{"balanced, with the camera shaking", "balanced", shaken(b, clip), 0})
	})
	b.Run("1080p", func(b *testing.B) {
		size := image.Pt(1920, 1080)
		clip := webcamClip(b, size)
		race(b, min(*rounds, 3), size, clip, contender{"balanced", "balanced", clip, 6})
	})
}

// shaken returns the worst case, in which no part of a frame is as it was in the last.
// The baseline's work does not depend on the picture.
func shaken(b *testing.B, clip string) string {
	path := b.TempDir() + "/shaken.mjpeg"
	FFmpeg(b, nil, "-i", clip, "-vf", "crop=iw-64:ih-36:32+32*sin(n):18+18*cos(n),scale=1280:720,noise=alls=4:allf=t",
		"-pix_fmt", "yuvj422p", "-q:v", "3", "-huffman", "default", path)
	return path
}

// race has them take turns with the baseline, so that all meet the same machine.
func race(b *testing.B, rounds int, size image.Point, clip string, contenders ...contender) {
	var theirs []float64
	ours, ratios := make([][]float64, len(contenders)), make([][]float64, len(contenders))
	for round := range rounds {
		words := strings.Fields(run(b, baseline(b, "time", clip)))
		theirs = append(theirs, Must(strconv.ParseFloat(words[len(words)-1], 64)))
		for i, c := range contenders {
			spent, _ := render(b, c.clip, size, c.preset)
			ours[i], ratios[i] = append(ours[i], spent), append(ratios[i], theirs[round]/spent)
		}
	}
	for i, c := range contenders {
		figure := fmt.Sprintf("%s takes 1/%.1f of the baseline's CPU time: %.2f against %.1f ms a frame; from 1/%.1f to 1/%.1f in %d rounds",
			c.name, median(ratios[i]), median(ours[i]), median(theirs), slices.Min(ratios[i]), slices.Max(ratios[i]), rounds)
		if c.target == 0 {
			fmt.Printf("%12s%s\n", "", figure)
		} else {
			report(median(ratios[i]) >= c.target, "%s (target: at most 1/%g)", figure, c.target)
		}
	}
	b.ReportMetric(0, "ns/op")
}

func renderCommand(b *testing.B, clip, preset string) *exec.Cmd {
	command := virtualcam(b, "render", clip, "-", "--set", "background.preset="+preset)
	command.Stderr = os.Stderr
	return command
}

func render(b *testing.B, clip string, size image.Point, preset string) (milliseconds, megabytes float64) {
	return measure(b, renderCommand(b, clip, preset), size)
}

// measure returns the whole process's CPU time for a frame, start and output included, and its peak memory.
func measure(b *testing.B, command *exec.Cmd, size image.Point) (milliseconds, megabytes float64) {
	v := start(b, command)
	const unread = 5 // more than a pipe holds, so the process is still there
	v.watch(b, clipFrames-unread)
	megabytes = peakMegabytes(b, command.Process.Pid)
	v.watch(b, unread)
	if v.size != size {
		b.Fatalf("it wrote frames of %v", v.size)
	}
	return cpuSeconds(b, command) * 1000 / float64(clipFrames), megabytes
}

// cpuSeconds waits for a command to end.
func cpuSeconds(b *testing.B, command *exec.Cmd) float64 {
	if err := command.Wait(); err != nil {
		b.Fatal(err)
	}
	return (command.ProcessState.UserTime() + command.ProcessState.SystemTime()).Seconds()
}

func BenchmarkScaling(b *testing.B) {
	const pixels = 9
	small, large := webcamClip(b, hd), webcamClip(b, hd.Mul(3))
	var times, memories []float64
	for range min(*rounds, 3) {
		time720, memory720 := render(b, small, hd, "balanced")
		time4K, memory4K := render(b, large, hd.Mul(3), "balanced")
		times, memories = append(times, time4K/time720), append(memories, memory4K/memory720)
	}
	report(max(median(times), median(memories)) <= pixels, "4K takes %.1f times the CPU time of 720p, and %.1f times the memory (target: at most %d, as the pixels)",
		median(times), median(memories), pixels)
	b.ReportMetric(0, "ns/op")
}

// Between the frames of a call the caches go cold and the threads sleep, which render is spared.
func BenchmarkLiveCPU(b *testing.B) {
	clip := anyClip(b, hd)
	for _, preset := range presets {
		daemon := virtualcam(b, "run", "--input", clip, "--output", "-", "--set", "background.preset="+preset)
		start(b, daemon).watch(b, clipFrames)
		_ = daemon.Process.Signal(syscall.SIGTERM)
		live := cpuSeconds(b, daemon) * 1000 / float64(clipFrames)
		rendered, _ := render(b, clip, hd, preset)
		fmt.Printf("%12s%s: at 30 frames a second the daemon takes %.1f%% of a core, and a frame %.2f times what it does in render\n", "", preset, live*30/10, live/rendered)
	}
	b.ReportMetric(0, "ns/op")
}
