package ffmpeg

import (
	"context"
	"fmt"
	"slices"
)

// Record starts writing the pictures on the pipe to an MP4 file, with mono 32-bit floats from Feed
// unless their rate is 0. A live file is written in fragments, so that it plays wherever it is cut off.
func Record(ctx context.Context, path string, fps, soundRate int, live bool) (*Process, error) {
	encoder, err := videoEncoder(ctx)
	if err != nil {
		return nil, err
	}
	atOnce := []string{"-probesize", "32", "-analyzeduration", "1"}
	arguments := append(append([]string{"-y"}, atOnce...), "-f", "yuv4mpegpipe", "-i", "pipe:0")
	if soundRate > 0 {
		arguments = append(append(arguments, atOnce...), "-f", "f32le", "-ar", fmt.Sprint(soundRate), "-ac", "1", "-i", feed, "-c:a", "aac", "-b:a", "128k")
	}
	arguments = slices.Concat(arguments, []string{"-c:v"}, encoder, []string{"-g", fmt.Sprint(2 * fps)}, tagBT601)
	flags := writeTag
	if live {
		arguments, flags = append(arguments, "-frag_duration", "250000", "-flush_packets", "1"), flags+"+delay_moov+default_base_moof"
	}
	return start(ctx, true, append(arguments, "-movflags", flags, "-f", "mp4", "file:"+path))
}
