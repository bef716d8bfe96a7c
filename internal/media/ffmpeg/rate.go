package ffmpeg

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/virtualcam/virtualcam/internal/media/framerate"
)

// scanned is the number of pictures whose time stamps are read where the header's rate cannot be believed.
const scanned = 900

// Rate returns the rate at which to decode the video so that each picture keeps its time, or no rate if any
// smooth one will do. A steady rate is also the one in the header, which ffmpeg goes by when it loops a file.
func (m Media) Rate(ctx context.Context) (rate framerate.Rate, steady bool) {
	base, mean := parseRate(m.video.BaseRate), parseRate(m.video.MeanRate)
	agree := func(a, b framerate.Rate) bool { return math.Abs(a.FPS()-b.FPS()) < a.FPS()/100 }
	animation := m.container == "gif" || m.container == "apng"
	// Only MP4's mean is over the whole file. Other containers give the rate that the video was meant to have.
	if agree(base, mean) && (strings.HasPrefix(m.container, "mov") || m.container == "yuv4mpegpipe") {
		return base, true
	}
	durations, whole := m.durations(ctx, animation)
	if len(durations) == 0 { // A bare stream has no time stamps, and cannot be rewound either.
		return mean, false
	}
	rate, constant := framerate.Of(durations)
	switch {
	case constant && !animation && agree(rate, base) && (whole || rate.FPS() >= framerate.Smooth):
		return base, agree(base, mean)
	case !whole && rate.FPS() < framerate.Smooth && !agree(rate, mean):
		return framerate.Rate{}, false // It may speed up later.
	}
	return rate, false
}

// durations returns those of the first pictures, and whether the video has no more.
func (m Media) durations(ctx context.Context, animation bool) (durations []time.Duration, whole bool) {
	text, _ := probe(ctx, m.Path, "-select_streams", fmt.Sprint(m.video.Index), "-read_intervals", fmt.Sprint("%+#", scanned),
		"-show_entries", "packet=pts_time,duration_time", "-of", "json")
	type packet struct {
		Time     *float64 `json:"pts_time,string"`
		Duration float64  `json:"duration_time,string"`
	}
	var found struct{ Packets []packet }
	_ = json.Unmarshal(text, &found) // A failure comes up again when the video is decoded.
	packets := found.Packets
	if len(packets) == 0 || slices.ContainsFunc(packets, func(p packet) bool { return p.Time == nil }) {
		return nil, false
	}
	slices.SortFunc(packets, func(a, b packet) int { return cmp.Compare(*a.Time, *b.Time) })
	if whole = len(packets) < scanned; !whole {
		const reordered = 16 // the most pictures that a codec stores ahead of their time
		packets = packets[:len(packets)-reordered]
	}
	duration := func(seconds float64) time.Duration { return time.Duration(math.Round(seconds * float64(time.Second))) }
	for i, p := range packets[1:] {
		durations = append(durations, duration(*p.Time-*packets[i].Time))
	}
	if animation && whole { // In other files, the last picture's duration is a guess.
		durations = append(durations, duration(packets[len(packets)-1].Duration))
	}
	return durations, whole
}
