package ffmpeg

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"time"

	"github.com/virtualcam/virtualcam/frame"
)

var errNoProbe = errors.New("ffprobe is not installed; it comes with your system's ffmpeg package")

func probe(ctx context.Context, path string, arguments ...string) ([]byte, error) {
	text, err := ask(ctx, 20*time.Second, "ffprobe", slices.Concat(input(path), []string{"-v", "error"}, arguments)...)
	if errors.Is(err, exec.ErrNotFound) {
		err = errNoProbe
	} else if exit, ok := errors.AsType[*exec.ExitError](err); ok && tooLarge.Match(exit.Stderr) {
		err = errTooLarge
	}
	return text, err
}

// Duration returns how long a file says that it plays, or 0 if that cannot be told.
func Duration(ctx context.Context, path string) time.Duration {
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	text, _ := probe(ctx, path, "-show_entries", "format=duration", "-of", "csv=p=0")
	return seconds(string(text))
}

func seconds(text string) time.Duration {
	duration, _ := time.ParseDuration(strings.TrimSpace(text) + "s")
	return max(duration, 0)
}

// Media is what a file's header says of it.
type Media struct {
	Path     string
	Duration time.Duration // 0 if it does not say
	// Video and Sound are the codecs of the tracks that play, or "" for none. A cover picture is no video.
	Video, Sound string
	Still        bool         // it is one picture, and no more
	Matrix       frame.Matrix // of the video

	pixels int
	rate   float64 // frames a second, or 0
	loose  bool    // its time begins with whichever of its tracks are read
}

// Probe reads a file's header.
func Probe(ctx context.Context, path string) (Media, error) {
	if !Installed() {
		return Media{}, ErrMissing
	}
	text, err := probe(ctx, path, "-of", "json", "-show_entries",
		"format=format_name,duration:stream=codec_type,codec_name,width,height,color_space,avg_frame_rate,nb_frames:stream_disposition=attached_pic")
	if errors.Is(err, errNoProbe) || errors.Is(err, errUnanswered) || errors.Is(err, errTooLarge) || ctx.Err() != nil {
		return Media{}, cmp.Or(context.Cause(ctx), err)
	}
	var found struct {
		Format struct {
			Name     string `json:"format_name"`
			Duration string
		}
		Streams []struct {
			Type          string `json:"codec_type"`
			Codec         string `json:"codec_name"`
			Matrix        string `json:"color_space"`
			Rate          string `json:"avg_frame_rate"`
			Frames        string `json:"nb_frames"`
			Width, Height int
			Disposition   struct {
				Cover int `json:"attached_pic"`
			}
		}
	}
	if err != nil || json.Unmarshal(text, &found) != nil {
		return Media{}, errors.New("it is damaged, or not a video, a picture or sound in a known format")
	}
	container := found.Format.Name
	m := Media{Path: path, Duration: seconds(found.Format.Duration), loose: !strings.HasPrefix(container, "mov") && !strings.HasPrefix(container, "matroska")}
	for _, s := range found.Streams {
		if s.Type == "audio" && m.Sound == "" {
			m.Sound = cmp.Or(s.Codec, "unknown")
		} else if s.Type == "video" && m.Video == "" && s.Disposition.Cover == 0 {
			m.Video, m.pixels = cmp.Or(s.Codec, "unknown"), s.Width*s.Height
			m.Still = s.Frames == "1" || strings.HasSuffix(container, "_pipe")
			m.Matrix = map[string]frame.Matrix{"bt709": frame.BT709, "bt2020nc": frame.BT2020, "bt2020c": frame.BT2020}[s.Matrix]
			var frames, span float64
			_, _ = fmt.Sscanf(s.Rate, "%g/%g", &frames, &span)
			if span > 0 {
				m.rate = frames / span
			}
		}
	}
	if m.pixels > maxPixels {
		return m, errTooLarge
	}
	m.Still = m.Still && m.Sound == ""
	if m.Video == "" && m.Sound == "" {
		return m, errors.New("it has neither picture nor sound")
	}
	return m, nil
}
