package ffmpeg

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/virtualcam/virtualcam/internal/sys/packages"
)

// list returns the lines that ffmpeg prints for one option.
func list(ctx context.Context, option string) (string, error) {
	if !Installed() {
		return "", ErrMissing
	}
	text, err := ask(ctx, 10*time.Second, "ffmpeg", option)
	if err != nil {
		return "", fmt.Errorf("ffmpeg %s: %w", option, err)
	}
	return string(text), nil
}

// names returns the second word of each line of a list whose first word begins with some letter.
func names(ctx context.Context, option, flag string) (map[string]bool, error) {
	text, err := list(ctx, option)
	found := map[string]bool{}
	for line := range strings.Lines(text) {
		if words := strings.Fields(line); len(words) > 1 && strings.HasPrefix(words[0], flag) {
			found[words[1]] = true
		}
	}
	return found, err
}

// Decodes reports whether this machine's ffmpeg decodes a codec.
func Decodes(ctx context.Context, codec string) bool {
	if codec == "h264" {
		return decodesH264(ctx)
	}
	decoded, _ := names(ctx, "-codecs", "D")
	return decoded[codec]
}

// Lacks returns the error for a codec that this machine's ffmpeg does not decode. It wraps ErrNoDecoder.
func Lacks(codec string) error {
	if codec == "unknown" {
		return fmt.Errorf("%w: its codec is unknown", ErrNoDecoder)
	}
	full := packages.Names{Apt: "libavcodec-extra", Dnf: "libavcodec-freeworld", Pacman: "ffmpeg", Brew: "ffmpeg"}
	return fmt.Errorf("%w: it lacks the codec %s, which a full build has; %s", ErrNoDecoder, codec, full.Advice())
}

// usualFormats are those that people have, with the codec that each needs.
var usualFormats = [][2]string{
	{"H.264", "h264"}, {"HEVC", "hevc"}, {"VP8", "vp8"}, {"VP9", "vp9"}, {"AV1", "av1"}, {"ProRes", "prores"}, {"GIF", "gif"},
	{"AAC", "aac"}, {"MP3", "mp3"}, {"Opus", "opus"}, {"Vorbis", "vorbis"}, {"FLAC", "flac"}, {"WAV", "pcm_s16le"},
}

// Formats says which of the usual ones this machine's ffmpeg decodes. Distributions leave out some.
func Formats(ctx context.Context) (playable, missing []string, err error) {
	forgetTrials()
	decoded, err := names(ctx, "-codecs", "D")
	decoded["h264"] = decoded["h264"] && decodesH264(ctx)
	for _, format := range usualFormats {
		if decoded[format[1]] {
			playable = append(playable, format[0])
		} else {
			missing = append(missing, format[0])
		}
	}
	return playable, missing, err
}
