package ffmpeg

import (
	"context"
	"fmt"
	"image"
	"slices"
	"strings"
	"time"

	"github.com/virtualcam/virtualcam/internal/media/framerate"
)

// A View says how to decode a video.
type View struct {
	From time.Duration
	Rate framerate.Rate
	// The picture is shrunk until it just covers a non-zero Size or, with Contain, fits into it.
	Size    image.Point
	Contain bool
	// Fine scales with more care, at more cost.
	Fine bool
	// Hurried takes all processors. Otherwise there are only as many threads as a slow laptop needs to keep up.
	Hurried bool
	// Hold repeats the last picture until the sound ends.
	Hold bool
	// Endless begins again at the end, for as long as the file can be rewound. It keeps time only at a rate that is steady.
	Endless bool
}

// Pictures starts decoding the video at a constant rate: by its time stamps, upright, progressive, with square pixels
// and in our colours.
//
// The first picture here and the first sample of Samples are of the same moment, even if one track
// begins later than the other.
func (m Media) Pictures(ctx context.Context, v View) (*Pictures, error) {
	// The rate filter drops what comes before the moment, but for the picture that is on show at it.
	options := []string{"-noaccurate_seek"}
	const fullHD = 1920 * 1088
	pixels, ownRate := m.video.Width*m.video.Height, parseRate(m.video.MeanRate).FPS()
	switch {
	case v.Hurried:
	case m.Video == "h264" && ownRate > 0 && float64(pixels)*ownRate <= fullHD*31:
		options = append(options, "-threads", "1")
	case pixels <= fullHD || v.Endless:
		options = append(options, "-threads", "2")
	}
	if v.Endless {
		options = append(options, "-stream_loop", "-1")
		m.Sound = "" // whose length would count towards each lap
	}
	look := m.video.look(m.container)
	filters := []string{m.retime(v), look.scale(v.Size, v.Contain, v.Fine)}
	if ownRate < v.Rate.FPS() || m.OnePicture {
		slices.Reverse(filters) // so that a repeat is not scaled again
	}
	chain := strings.Join(append(look.prepare(), filters...), ",")
	output := slices.Concat([]string{"-map", fmt.Sprint("0:", m.video.Index), "-vf", chain, "-filter_threads", "1", "-threads", "1"}, y4mOutput)
	process, err := m.play(ctx, v.From, options, "0:a:0", output...)
	return newPictures(process, look), err
}

// retime returns the filters that bring the video to the view's rate. They give at least one picture from any moment in the file.
func (m Media) retime(v View) string {
	rate, period := fmt.Sprintf("fps=fps=%d/%d:start_time=0", v.Rate.Frames, v.Rate.Seconds), v.Rate.Span(1)
	hold := min(v.From+period-m.videoEnd, m.Overhang)
	if v.Hold {
		hold = m.Overhang
	}
	if hold > 0 {
		return fmt.Sprintf("tpad=stop_mode=clone:stop_duration=%.6f,%s,trim=end=%.6f", (hold + period).Seconds(), rate, (m.videoEnd + hold - v.From).Seconds())
	} else if m.videoEnd < v.From+period { // or it is unknown
		return rate + ":eof_action=pass" // which rounds the end up
	}
	return rate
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
	if m.loose() {
		arguments = append(arguments, "-map", otherTrack, "-c", "copy", "-f", "null", "-")
	}
	return start(ctx, false, arguments)
}
