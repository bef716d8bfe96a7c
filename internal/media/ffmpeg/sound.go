package ffmpeg

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
)

// SoundContainers maps the extensions that EncodeSound can write to ffmpeg's names for them.
var SoundContainers = map[string]string{
	".wav": "wav", ".flac": "flac", ".aiff": "aiff", ".mp3": "mp3", ".ogg": "ogg", ".opus": "opus", ".m4a": "ipod",
}

// A Sound describes a file's first sound track.
type Sound struct {
	Rate     int    `json:"sample_rate,string"`
	Channels int    `json:"channels"`
	Layout   string `json:"channel_layout"`
	Codec    string `json:"codec_name"`
	Bits     int    `json:"bits_per_raw_sample,string"` // 0 if it does not say
}

// ProbeSound reads a file's header.
func ProbeSound(ctx context.Context, path string) (Sound, error) {
	if !Installed() {
		return Sound{}, ErrMissing
	}
	text, err := probe(ctx, path, "-select_streams", "a:0", "-show_streams", "-of", "json")
	var found struct{ Streams []Sound }
	switch {
	case errors.Is(err, errNoProbe):
		return Sound{}, err
	case err != nil || json.Unmarshal(text, &found) != nil:
		return Sound{}, errors.New("it is damaged, or not sound in a known format")
	case len(found.Streams) == 0 || found.Streams[0].Rate <= 0 || found.Streams[0].Channels <= 0:
		return Sound{}, errors.New("it has no sound")
	}
	return found.Streams[0], nil
}

// resample leaves sound at that rate as it is. It makes up for its own delay.
func resample(rate int) string { return fmt.Sprintf("aresample=%d:filter_size=64", rate) }

// DecodeSound starts writing the track to the pipe, at some rate, as interleaved 32-bit floats.
func DecodeSound(ctx context.Context, path string, rate int) (*Process, error) {
	return start(ctx, false, append(input(path), "-map", "0:a:0", "-af", resample(rate)+",asetpts=N/SR/TB", "-f", "f32le", "pipe:1"))
}

// EncodeSound starts writing such floats on the pipe to a file that is like another as far as the
// container allows. If their rate is not its own, it is cut or filled to a length, in its own samples.
func EncodeSound(ctx context.Context, path, container string, like Sound, rate int, length int64) (*Process, error) {
	arguments := []string{"-y", "-f", "f32le", "-ar", fmt.Sprint(rate), "-ac", fmt.Sprint(like.Channels)}
	if like.Channels > 2 && like.Layout != "" && !strings.Contains(like.Layout, " ") && like.Layout != "unknown" {
		arguments = append(arguments, "-channel_layout", like.Layout)
	}
	arguments = append(arguments, "-i", "pipe:0")
	if rate != like.Rate {
		arguments = append(arguments, "-af", fmt.Sprintf("%s,apad=whole_len=%d,atrim=end_sample=%[2]d", resample(like.Rate), length))
	}
	depth := "s16"
	switch {
	case strings.HasPrefix(like.Codec, "pcm_f"):
		depth = "f32"
	case like.Bits > 24, strings.HasPrefix(like.Codec, "pcm_s32"):
		depth = "s32"
	case like.Bits > 16:
		depth = "s24"
	}
	switch container {
	case "wav":
		arguments = append(arguments, "-c:a", "pcm_"+depth+"le")
		// A plain header has no room for a length beyond 4 GiB.
		if length*int64(like.Channels) > 1<<29 {
			arguments = append(arguments, "-rf64", "auto")
		}
	case "aiff":
		arguments = append(arguments, "-c:a", "pcm_"+depth+"be")
	case "flac":
		arguments = append(arguments, "-sample_fmt", map[bool]string{true: "s16", false: "s32"}[depth == "s16"])
	case "mp3":
		arguments = append(arguments, "-q:a", "2")
	}
	return start(ctx, true, append(arguments, "-fflags", "+bitexact", "-f", container, "file:"+path))
}
