package ffmpeg

import (
	"context"
	"fmt"
	"image"
	"regexp"

	"github.com/virtualcam/virtualcam/internal/video/framesize"
)

// oldVersion matches the releases before 5.1, which renamed -vsync to -fps_mode.
var oldVersion = regexp.MustCompile(`^n?([1-4]\.|5\.0)`)

// Decode starts writing a file's pictures to the pipe: upright, with square pixels, as
// limited-range BT.601. A picture that more than covers a non-zero size is shrunk to it.
//
// To loop is to go on for ever at a constant rate, or until a file that cannot be rewound
// ends. Otherwise each picture comes exactly once.
func Decode(ctx context.Context, path string, cover image.Point, loop bool) (*Process, error) {
	arguments := input(path)
	if loop {
		// More threads would only add memory: a looped file is read at its own pace.
		arguments = append([]string{"-threads", "2", "-stream_loop", "-1"}, arguments...)
	} else {
		option, err := passthrough(ctx)
		if err != nil {
			return nil, err
		}
		arguments = append(arguments, option...)
	}
	return start(ctx, false, append(arguments, "-map", "0:V:0", "-vf", scale(cover, "max", "bicubic+accurate_rnd+full_chroma_int:out_color_matrix=bt601"),
		"-f", "yuv4mpegpipe", "pipe:1"))
}

// passthrough returns the options by which each picture comes out exactly once.
func passthrough(ctx context.Context) ([]string, error) {
	version, err := Version(ctx)
	if oldVersion.MatchString(version) {
		return []string{"-vsync", "passthrough"}, err
	}
	return []string{"-fps_mode", "passthrough"}, err
}

// scale returns the filters that make limited-range I420 with square pixels. They shrink it until it
// just covers a non-zero size, with the bound "max", or just fits into it, with "min".
func scale(size image.Point, bound, flags string) string {
	shrink := "1"
	if size != (image.Point{}) {
		shrink = fmt.Sprintf("min(1,%s(%d/(iw*sar),%d/ih))", bound, size.X, size.Y)
	}
	return fmt.Sprintf("scale=w='max(1,round(iw*sar*%[1]s))':h='max(1,round(ih*%[1]s))':flags=%s:out_range=tv,setsar=1,format=yuv420p", shrink, flags)
}

// maxPixels is the limit of frame.CheckSize. ffmpeg is told it, or would fill its memory before we saw the size.
const maxPixels = framesize.MaxPixels

var tooLarge = regexp.MustCompile(`Picture size [1-9]\d*x[1-9]\d* (is invalid|exceeds)`)

var errTooLarge = fmt.Errorf("its picture is over the limit of %d megapixels", maxPixels/1_000_000)
