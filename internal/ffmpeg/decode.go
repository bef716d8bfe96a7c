package ffmpeg

import (
	"context"
	"fmt"
	"image"
	"regexp"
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
		version, err := Version(ctx)
		if err != nil {
			return nil, err
		}
		option := "-fps_mode"
		if oldVersion.MatchString(version) {
			option = "-vsync"
		}
		arguments = append(arguments, option, "passthrough")
	}
	shrink := "1"
	if cover != (image.Point{}) {
		shrink = fmt.Sprintf("min(1,max(%d/(iw*sar),%d/ih))", cover.X, cover.Y)
	}
	filter := fmt.Sprintf("scale=w='round(iw*sar*%[1]s)':h='round(ih*%[1]s)':flags=bicubic+accurate_rnd+full_chroma_int"+
		":out_color_matrix=bt601:out_range=tv,setsar=1,format=yuv420p", shrink)
	return start(ctx, false, append(arguments, "-map", "0:V:0", "-vf", filter, "-f", "yuv4mpegpipe", "pipe:1"))
}
