package figures

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"image"
	"image/color"
	"io"
	"net"
	"net/http"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/api"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
	"github.com/virtualcam/virtualcam/platform"
)

// claiming returns a small PNG or JPEG whose header says that it has a size.
func claiming(b *testing.B, codec string, side int) []byte {
	data := Encode(b, []*frame.Frame{Flat(image.Pt(16, 16), color.White)}, "-f", "image2pipe", "-c:v", codec, "-")
	if codec == "png" {
		binary.BigEndian.PutUint32(data[16:], uint32(side))
		binary.BigEndian.PutUint32(data[20:], uint32(side))
		binary.BigEndian.PutUint32(data[29:], crc32.ChecksumIEEE(data[12:29]))
		return data
	}
	at := bytes.Index(data, []byte("\xff\xc0\x00\x11")) + 5
	binary.BigEndian.PutUint32(data[at:], uint32(side<<16|side))
	return data
}

// This is no test, since the race detector cannot run under a cap on memory.
func BenchmarkLimitsUnderAMemoryCap(b *testing.B) {
	const memoryCap = 1 << 30 // for the daemon, and for each ffmpeg
	dir := b.TempDir()
	w := watchDaemon(b, dir)
	Must(0, unix.Prlimit(w.pid, unix.RLIMIT_DATA, &unix.Rlimit{Cur: memoryCap, Max: memoryCap}, nil))
	sparse := func(name, start string, size int64) string {
		Must(0, os.Truncate(WriteFile(b, dir+"/"+name, start), size))
		return dir + "/" + name
	}
	play := func(path string) func() error {
		return func() error {
			_, err := w.client.Play(b.Context(), api.Play{Files: []string{path}})
			return err
		}
	}
	socket := http.Client{Transport: &http.Transport{DialContext: func(ctx context.Context, _, _ string) (net.Conn, error) { return platform.DialControl(ctx) }}}
	defer socket.CloseIdleConnections()
	send := func(method, route, path string) error {
		request := Must(http.NewRequestWithContext(b.Context(), method, "http://localhost"+api.Root+route, nil))
		if path != "" {
			file := Must(os.Open(path))
			request.Body, request.ContentLength, request.Header = file, Must(file.Stat()).Size(), http.Header{"Expect": {"100-continue"}}
		}
		answer, err := socket.Do(request)
		if err != nil {
			return err
		}
		defer answer.Body.Close()
		if body, _ := io.ReadAll(answer.Body); answer.StatusCode != http.StatusOK {
			return errors.New(string(body))
		}
		return nil
	}
	socket.Transport.(*http.Transport).ExpectContinueTimeout = time.Minute

	var slowest time.Duration
	for _, c := range []struct {
		what string
		try  func() error
	}{
		{"a PNG of 900 megapixels", play(WriteFile(b, dir+"/huge.png", claiming(b, "png", 30000)))},
		{"a JPEG of 900 megapixels", play(WriteFile(b, dir+"/huge.jpg", claiming(b, "mjpeg", 30000)))},
		{"a Y4M file of 900 megapixels", play(WriteFile(b, dir+"/huge.y4m", "YUV4MPEG2 W30000 H30000 F30:1 C420jpeg\nFRAME\n"))},
		{"a picture's file of 4 GiB", play(sparse("long.jpg", "\xff\xd8\xff", 4<<30))},
		{"an upload of 4 GiB as a background", func() error { return send("POST", "/backgrounds?name=a.jpg", dir+"/long.jpg") }},
		{"an upload of 9 GiB", func() error { return send("POST", "/library?name=a.mp4", sparse("long.mp4", "", 9<<30)) }},
		{"a request of 4 GiB", func() error { return send("PATCH", "/settings", dir+"/long.jpg") }},
		{"a settings file of 4 GiB", func() error {
			defer WriteFile(b, platform.ConfigFile(), "version = 1\n")
			Must(0, os.Truncate(WriteFile(b, platform.ConfigFile(), "version = 1\n"), 4<<30))
			_, err := w.client.Set(b.Context(), api.Settings{"camera.mirror": true})
			return err
		}},
		{"requests without end", func() (err error) {
			// They share a connection, so that a loaded machine too can send them faster than the limit.
			for i := 0; err == nil && i < 100_000; i++ {
				err = send("GET", "/log?after=99999", "")
			}
			return err
		}},
	} {
		start := time.Now()
		err := c.try()
		slowest = max(slowest, time.Since(start))
		require(b, strings.Contains(fmt.Sprint(err), "limit"), "%s: %.130s", c.what, strings.ReplaceAll(strings.TrimSpace(fmt.Sprint(err)), dir, ""))
	}
	report(slowest < time.Second, "the slowest refusal takes %.0f ms, and the daemon has had %.0f MB at most (target: within 1 s)", milliseconds(slowest), peakMegabytes(b, w.pid))

	time.Sleep(50 * time.Millisecond) // until there is room for more requests

	// Three come at once, as they do when a folder is dropped on the dashboard.
	for _, name := range []string{"photo.jpg", "photo.png"} {
		FFmpeg(b, nil, "-i", PortraitFile(), "-vf", "scale=11648:8736:flags=neighbor", "-compression_level", "1", dir+"/"+name)
		var adding sync.WaitGroup
		var failures [3]error
		for i := range failures {
			adding.Go(func() { failures[i] = send("POST", "/backgrounds?name="+name, dir+"/"+name) })
		}
		adding.Wait()
		err := errors.Join(append(failures[:], play(dir+"/"+name)())...)
		require(b, err == nil, "%s of 102 megapixels is added three times at once and played, in %.0f MB at most: %v", name, peakMegabytes(b, w.pid), cmp.Or(err, errors.New("no error")))
	}
	frames, _ := w.stop()
	var longest time.Duration
	for i := 1; i < len(frames); i++ {
		longest = max(longest, frames[i].Sub(frames[i-1]))
	}
	report(longest < 4*time.Second/30, "meanwhile the longest gap in the output is %.1f periods (target: under 4)", longest.Seconds()*30)
	b.ReportMetric(0, "ns/op")
}
