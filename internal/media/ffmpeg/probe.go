package ffmpeg

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/virtualcam/virtualcam/internal/media/framerate"
	"github.com/virtualcam/virtualcam/internal/video/framesize"
)

var errNoProbe = errors.New("ffprobe is not installed; it comes with your system's ffmpeg package")

// ErrUnknown means that ffmpeg can make nothing of a file.
var ErrUnknown = errors.New("it is damaged, or not a video, a picture or sound in a known format")

// maxPixels is the limit of frame.CheckSize. ffmpeg is told it, or would fill its memory before we saw the size.
const maxPixels = framesize.MaxPixels

var tooLarge = regexp.MustCompile(`Picture size [1-9]\d*x[1-9]\d* (is invalid|exceeds)`)

var errTooLarge = fmt.Errorf("its picture is over the limit of %d megapixels", maxPixels/1_000_000)

func probe(ctx context.Context, path string, arguments ...string) ([]byte, error) {
	text, err := ask(ctx, 20*time.Second, "ffprobe", slices.Concat(input(path), []string{"-v", "error"}, arguments)...)
	if errors.Is(err, exec.ErrNotFound) {
		err = errNoProbe
	} else if exit, ok := errors.AsType[*exec.ExitError](err); ok && tooLarge.Match(exit.Stderr) {
		err = errTooLarge
	}
	return text, err
}

func seconds(text string) time.Duration {
	duration, _ := time.ParseDuration(strings.TrimSpace(text) + "s")
	return max(duration, 0)
}

// padding is the most that a codec adds to the end of the sound.
const padding = 100 * time.Millisecond

// Media is what a file's header says of it.
type Media struct {
	Path     string
	Duration time.Duration // 0 if it does not say
	// Video and Sound are the codecs of the tracks that play, or "" for none. A cover picture is no video.
	Video, Sound string
	OnePicture   bool // the video has no more, though there may be sound
	// Overhang is how long the sound goes on after the video has ended.
	Overhang time.Duration

	container string
	video     stream
	videoEnd  time.Duration // 0 if it does not say
}

// Still reports whether the file is one picture, and no more.
func (m Media) Still() bool { return m.OnePicture && m.Sound == "" }

// HasSize reports whether ffmpeg has understood enough of the video to know its size.
func (m Media) HasSize() bool { return m.video.Width > 0 }

// loose reports whether the file's time begins with whichever of its tracks are read.
func (m Media) loose() bool {
	return m.Video != "" && m.Sound != "" && !strings.HasPrefix(m.container, "mov") && !strings.HasPrefix(m.container, "matroska")
}

// A stream is what ffprobe says of a track.
type stream struct {
	Index         int
	Type          string `json:"codec_type"`
	Codec         string `json:"codec_name"`
	Width, Height int
	PixelFormat   string `json:"pix_fmt"`
	Matrix        string `json:"color_space"`
	Transfer      string `json:"color_transfer"`
	Primaries     string `json:"color_primaries"`
	FieldOrder    string `json:"field_order"`
	BaseRate      string `json:"r_frame_rate"`
	MeanRate      string `json:"avg_frame_rate"`
	Frames        string `json:"nb_frames"`
	Start         string `json:"start_time"`
	Duration      string
	Tags          struct{ Duration string }
	Disposition   struct {
		Cover int `json:"attached_pic"`
	}
}

// end returns the time stamp at which the track ends, or 0.
func (s stream) end() time.Duration {
	if duration := seconds(s.Duration); duration > 0 {
		return seconds(s.Start) + duration
	}
	// Matroska has it in a tag, as hours:minutes:seconds.
	return seconds(strings.Replace(strings.Replace(s.Tags.Duration, ":", "h", 1), ":", "m", 1))
}

func parseRate(text string) (r framerate.Rate) {
	if _, err := fmt.Sscanf(text, "%d/%d", &r.Frames, &r.Seconds); err != nil || r.Frames <= 0 || r.Seconds <= 0 {
		return framerate.Rate{}
	}
	return r
}

// Probe reads a file's header.
func Probe(ctx context.Context, path string) (Media, error) {
	if !Installed() {
		return Media{}, ErrMissing
	}
	text, err := probe(ctx, path, "-of", "json", "-show_entries", "format=format_name,start_time,duration:stream=index,codec_type,codec_name,width,height,"+
		"pix_fmt,color_space,color_transfer,color_primaries,field_order,r_frame_rate,avg_frame_rate,nb_frames,start_time,duration:"+
		"stream_tags=duration:stream_disposition=attached_pic")
	if errors.Is(err, errNoProbe) || errors.Is(err, errUnanswered) || errors.Is(err, errTooLarge) || ctx.Err() != nil {
		return Media{}, cmp.Or(context.Cause(ctx), err)
	}
	var found struct {
		Format struct {
			Name     string `json:"format_name"`
			Start    string `json:"start_time"`
			Duration string
		}
		Streams []stream
	}
	if err != nil || json.Unmarshal(text, &found) != nil {
		return Media{}, ErrUnknown
	}
	m := Media{Path: path, Duration: seconds(found.Format.Duration), container: found.Format.Name}
	var soundEnd time.Duration
	for _, s := range found.Streams {
		// An animated AVIF has a still picture before its video.
		if s.Type == "video" && s.Disposition.Cover == 0 && (m.Video == "" || m.OnePicture && s.Frames != "1") {
			m.Video, m.video = cmp.Or(s.Codec, "unknown"), s
			m.OnePicture = s.Frames == "1" || strings.HasSuffix(m.container, "_pipe")
		} else if s.Type == "audio" && m.Sound == "" {
			m.Sound, soundEnd = cmp.Or(s.Codec, "unknown"), s.end()
		}
	}
	if end := m.video.end(); end > 0 {
		m.videoEnd = end - seconds(found.Format.Start)
		if soundEnd-end >= padding {
			m.Overhang = soundEnd - end
		}
	}
	if m.video.Width*m.video.Height > maxPixels {
		return m, errTooLarge
	} else if m.Video == "" && m.Sound == "" {
		return m, errors.New("it has neither picture nor sound")
	}
	return m, nil
}
