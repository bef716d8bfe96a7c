package ffmpeg

import (
	"context"
	"fmt"
	"image"
	"slices"
	"time"
)

// Pictures starts writing the video from a moment on to the pipe, at a constant rate: upright, with
// square pixels, in the file's own Matrix. It is shrunk until it just covers a size, or fits into it.
//
// The first picture here and the first sample of Samples are of the same moment, even if one track
// begins later than the other.
func (m Media) Pictures(ctx context.Context, from time.Duration, size image.Point, contain bool, fps int) (*Process, error) {
	// The rate filter drops what comes before the moment, but for the picture that is on show at it.
	options := []string{"-noaccurate_seek"}
	// Each further thread costs time and memory, so there are no more than a slow laptop needs.
	const fullHD = 1920 * 1088
	if m.Video == "h264" && m.rate > 0 && float64(m.pixels)*m.rate <= fullHD*31 {
		options = append(options, "-threads", "1")
	} else if m.pixels <= fullHD {
		options = append(options, "-threads", "2")
	}
	filters := []string{fmt.Sprintf("fps=fps=%d:start_time=0", fps), scale(size, map[bool]string{true: "min", false: "max"}[contain], "bilinear")}
	if m.rate < float64(fps) {
		slices.Reverse(filters) // so that a repeat is not scaled again
	}
	return m.play(ctx, from, options, "0:a:0", "-map", "0:V:0", "-vf", filters[0]+","+filters[1], "-filter_threads", "1", "-threads", "1", "-f", "yuv4mpegpipe")
}

// Samples starts writing the sound from a moment on to the pipe, as mono 32-bit floats at some rate.
// Gaps in the file are filled with silence.
func (m Media) Samples(ctx context.Context, from time.Duration, rate int) (*Process, error) {
	filter := fmt.Sprintf("aresample=%d:async=1:min_hard_comp=0.02:first_pts=0:rematrix_maxval=1,aformat=sample_fmts=flt:channel_layouts=mono", rate)
	return m.play(ctx, from, nil, "0:V:0", "-map", "0:a:0", "-af", filter, "-f", "f32le")
}

func (m Media) play(ctx context.Context, from time.Duration, options []string, otherTrack string, output ...string) (*Process, error) {
	if from > 0 {
		options = append(options, "-ss", fmt.Sprintf("%.6f", from.Seconds()))
	}
	arguments := slices.Concat(options, input(m.Path), output, []string{"pipe:1"})
	if m.loose && m.Video != "" && m.Sound != "" {
		arguments = append(arguments, "-map", otherTrack, "-c", "copy", "-f", "null", "-")
	}
	return start(ctx, false, arguments)
}
