package capture

import (
	"bytes"
	"context"
	"errors"
	"image"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/media/mjpeg"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func readAll(t *testing.T, path string, playback Playback, most int) (frames []*frame.Frame, file *File, err error) {
	if file, err = OpenFile(t.Context(), path, playback, options(t, image.Point{}, 30)); err != nil {
		return nil, nil, err
	}
	defer file.Close()
	for len(frames) < most {
		f, err := file.Read(t.Context())
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, nil, err
		}
		frames = append(frames, Copy(f))
		f.Release()
	}
	return frames, file, nil
}

var small = image.Pt(64, 48)

// videoFile writes a file that shows each of the first five bars' colours for one frame.
func videoFile(t *testing.T, name string, options ...string) string {
	var frames []*frame.Frame
	for _, c := range Bars[:5] {
		frames = append(frames, Flat(small, c))
	}
	path := filepath.Join(t.TempDir(), name)
	Encode(t, frames, append(options, "file:"+path)...)
	return path
}

func checkSequence(t *testing.T, frames []*frame.Frame, want ...int) {
	t.Helper()
	var got []int
	for _, f := range frames {
		got = append(got, slices.IndexFunc([]int{0, 1, 2, 3, 4}, func(i int) bool { return Largest(f, Flat(small, Bars[i])) < 20 }))
	}
	if !slices.Equal(got, want) {
		t.Errorf("the frames are %v, not %v", got, want)
	}
}

func TestColoursSurviveEachKindOfFile(t *testing.T) {
	const in709 = "-vf scale=out_color_matrix=bt709:out_range="
	for name, options := range map[string]string{
		"420.y4m": "-pix_fmt yuv420p", "422.y4m": "-pix_fmt yuv422p", "444.y4m": "-pix_fmt yuv444p", "full.y4m": "-pix_fmt yuvj420p",
		"10-bit.y4m": "-pix_fmt yuv420p10le -strict -1", "a.mjpeg": "-pix_fmt yuvj422p -q:v 1", "a.jpg": "-q:v 1", "a.png": "",
		"lossless.webp": "-lossless 1 -pix_fmt bgra", "lossy.webp": "-quality 100 -pix_fmt yuv420p", "alpha.webp": "-quality 100 -pix_fmt yuva420p",
		"a.gif": "-vf split[a][b];[a]palettegen[p];[b][p]paletteuse", "a.bmp": "",
		"601.mkv":      "-c:v ffv1 -pix_fmt yuv420p -colorspace smpte170m -color_range tv",
		"601-full.mkv": "-c:v ffv1 -vf scale=out_range=pc -pix_fmt yuv420p -colorspace smpte170m -color_range pc",
		"709.mkv":      "-c:v ffv1 " + in709 + "tv -pix_fmt yuv420p -colorspace bt709 -color_range tv",
		"709-full.mkv": "-c:v ffv1 " + in709 + "pc -pix_fmt yuv420p -colorspace bt709 -color_range pc",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			path := filepath.Join(t.TempDir(), name)
			BarsAs(t, append(strings.Fields(options), path)...)
			frames, _, err := readAll(t, path, Once, 9)
			if err != nil || len(frames) != 1 {
				t.Fatalf("%d frames: %v", len(frames), err)
			}
			CheckBars(t, frames[0], 1.6)
		})
	}
}

func TestVideosPlayOnceAndLoop(t *testing.T) {
	for name, options := range map[string]string{
		"a.y4m": "", "a.mjpeg": "-pix_fmt yuvj422p", "no extension": "-pix_fmt yuvj420p -f mjpeg", "-odd: name.mkv": "-c:v ffv1",
		"a.gif": "-vf setpts=N/25/TB,split[a][b];[a]palettegen[p];[b][p]paletteuse -r 25", "cannot be rewound.m4v": "-c:v mpeg4 -f m4v",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			path := videoFile(t, name, strings.Fields(options)...)
			for playback, want := range map[Playback][]int{Once: {0, 1, 2, 3, 4}, FirstFrame: {0}, Loop: {0, 1, 2, 3, 4, 0, 1, 2, 3, 4, 0, 1}} {
				frames, _, err := readAll(t, path, playback, 12)
				if err != nil {
					t.Fatal(err)
				}
				checkSequence(t, frames, want...)
			}
		})
	}
}

func TestWidePixelsBecomeSquare(t *testing.T) {
	if frames, _, err := readAll(t, videoFile(t, "a.y4m", "-vf", "setsar=2"), Once, 1); err != nil || frames[0].Size() != image.Pt(128, 48) {
		t.Error(frames, err)
	}
}

func TestPicturesY4MAndMJPEGNeedNoFFmpeg(t *testing.T) {
	paths := []string{videoFile(t, "a.y4m"), videoFile(t, "a.mjpeg", "-pix_fmt", "yuvj420p"), videoFile(t, "a.gif", "-frames:v", "1", "-loop", "-1")}
	needsIt := []string{videoFile(t, "a.mkv", "-c:v", "ffv1"), videoFile(t, "moving.gif")}
	t.Setenv("PATH", "")
	for _, path := range paths {
		if _, _, err := readAll(t, path, Loop, 7); err != nil {
			t.Error(err)
		}
	}
	for _, path := range needsIt {
		if _, _, err := readAll(t, path, Loop, 1); err == nil || !strings.Contains(err.Error(), "install") {
			t.Errorf("%s: %v", path, err)
		}
	}
}

func TestDamagedFramesAreLeftOut(t *testing.T) {
	path := videoFile(t, "a.mjpeg", "-pix_fmt", "yuvj422p")
	var p [][]byte
	for scanner := mjpeg.Scan(bytes.NewReader(Must(os.ReadFile(path)))); scanner.Scan(); {
		p = append(p, bytes.Clone(scanner.Bytes()))
	}
	thumbnail := slices.Concat([]byte{0xff, 0xe1, byte((len(p[0]) + 2) >> 8), byte(len(p[0]) + 2)}, p[0])
	WriteFile(t, path, slices.Concat(p[0][:len(p[0])-12], p[1], []byte("junk"), p[2][:2], thumbnail, p[2][2:], p[3][:len(p[3])-2], p[4], p[0][:90]))
	frames, file, err := readAll(t, path, Once, 99)
	if err != nil || file.Damaged() != 2 {
		t.Fatal(err, file)
	}
	checkSequence(t, frames, 1, 2, 3, 4)

	path = videoFile(t, "cut.y4m")
	whole := Must(os.ReadFile(path))
	frames, _, _ = readAll(t, WriteFile(t, path, whole[:len(whole)-100]), Once, 99)
	checkSequence(t, frames, 0, 1, 2, 3)
}

func TestBadFilesAreRefusedWithTheirCause(t *testing.T) {
	dir := t.TempDir()
	file := func(name, content string) string { return WriteFile(t, filepath.Join(dir, name), content) }
	pipe, sound := NamedPipe(t), filepath.Join(dir, "sound.wav")
	FFmpeg(t, nil, "-f", "lavfi", "-i", "sine=d=0.1", sound)
	WriteFile(t, filepath.Join(dir, "private.mkv"), Must(os.ReadFile(videoFile(t, "a.mkv", "-c:v", "ffv1"))))
	for path, want := range map[string]string{
		filepath.Join(dir, "absent"): "no such file", dir: "folder", pipe: "not a regular file", file("empty.png", ""): "empty",
		file("text.mp4", "hello"): "not a picture or video", sound: "no picture",
		file("list.mp4", "ffconcat version 1.0\nfile private.mkv\n"): "not a picture or video",
		file("huge.y4m", "YUV4MPEG2 W30000 H30000 F30:1\nFRAME\n"):   "outside the limit",
		file("header.y4m", "YUV4MPEG2 W2 H2\n"):                      "no picture",
		file("cut.png", "\x89PNG\r\n\x1a\n\x00"):                     "unreadable PNG",
		file("bad.mjpeg", "\xff\xd8\xff\xd9"):                        "damaged JPEG",
	} {
		for _, playback := range []Playback{Once, Loop} {
			if _, _, err := readAll(t, path, playback, 1); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), path) {
				t.Errorf("%s: %v", path, err)
			}
		}
	}
}

func TestAHungFFmpegCanBeLeft(t *testing.T) {
	dir := t.TempDir()
	started := filepath.Join(dir, "started")
	clip := videoFile(t, "a.mkv", "-c:v", "ffv1")
	if err := os.Chmod(WriteFile(t, filepath.Join(dir, "ffmpeg"), "#!/bin/sh\n: >"+started+"\nsleep 1000\n"), 0o755); err != nil {
		t.Fatal(err)
	}
	t.Setenv("PATH", dir+":"+os.Getenv("PATH"))
	ctx, cancel := context.WithCancel(t.Context())
	result := make(chan error)
	go func() {
		file := Must(OpenFile(ctx, clip, Loop, options(t, small, 30)))
		defer file.Close()
		_, err := file.Read(ctx)
		result <- err
	}()
	Eventually(t, "it has started", func() bool { _, err := os.Stat(started); return err == nil })
	cancel()
	if !errors.Is(<-result, context.Canceled) {
		t.Error("another error")
	}
}

func TestPlayKeepsTheFilesPaceAndDropsWhatIsLate(t *testing.T) {
	path := videoFile(t, "a.y4m", "-vf", "setpts=N/10/TB", "-r", "10")
	synctest.Test(t, func(t *testing.T) {
		o := options(t, small, 30)
		o.Missed = new(int)
		source, start := Must(Play(t.Context(), path, o)), time.Now()
		defer source.Close()
		frames := []*frame.Frame{read(t, source), read(t, source)}
		time.Sleep(320 * time.Millisecond)
		checkSequence(t, append(frames, read(t, source), read(t, source)), 0, 1, 4, 0)
		if took := time.Since(start); took != 500*time.Millisecond || *o.Missed != 2 {
			t.Errorf("six frames took %v, and %d were missed", took, *o.Missed)
		}
		time.Sleep(2 * time.Second)
		read(t, source)
		if *o.Missed != 2+19 {
			t.Errorf("after a long stall, %d were missed", *o.Missed)
		}
	})
}

func TestDemoMovesAtAnyShape(t *testing.T) {
	for _, size := range []image.Point{{320, 180}, {180, 320}, {48, 4096}, {4096, 32}} {
		synctest.Test(t, func(t *testing.T) {
			source := Must(Demo(options(t, size, 5)))
			if first, second := read(t, source), read(t, source); first.Size() != size || Largest(first, second) == 0 {
				t.Errorf("at %v it gave %v, and moved by %d", size, first.Size(), Largest(first, second))
			}
		})
	}
}

// options also checks, when the test ends, that the pool has refilled.
func options(t *testing.T, size image.Point, fps int) Options {
	pool := frame.NewPool(2)
	t.Cleanup(func() {
		if pool.Held() != 0 {
			t.Errorf("%d frames were never released", pool.Held())
		}
	})
	return Options{Pool: pool, Size: size, FPS: fps}
}

func read(t *testing.T, source Source) *frame.Frame {
	t.Helper()
	f, err := source.Read(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	defer f.Release()
	return Copy(f)
}
