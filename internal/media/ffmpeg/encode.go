package ffmpeg

import (
	"context"
	"image"
)

// Containers maps the extensions that Encode can write to ffmpeg's names for them.
var Containers = map[string]string{
	".mp4": "mp4", ".mov": "mov", ".mkv": "matroska", ".webm": "webm", ".avi": "avi", ".gif": "gif", ".webp": "webp",
}

// Encode starts writing the pictures on the pipe to a file, with the container's usual
// codec. If sound names a file that has any, it goes along where the container allows.
func Encode(ctx context.Context, path, container string, size image.Point, sound string) (*Process, error) {
	arguments := []string{"-y", "-f", "yuv4mpegpipe", "-i", "pipe:0"}
	switch container {
	case "gif":
		arguments = append(arguments, "-vf", "split[a][b];[a]palettegen=stats_mode=single[p];[b][p]paletteuse=new=1")
	case "webp":
	default:
		if sound != "" {
			arguments = append(append(arguments, input(sound)...), "-map", "0:v", "-map", "1:a:0?")
		}
		format, odd := "yuv420p", size.X%2 != 0 || size.Y%2 != 0
		if container != "webm" && container != "avi" {
			// Their usual codec is H.264, which may be a stub.
			encoder, err := videoEncoder(ctx)
			if err != nil {
				return nil, err
			}
			if encoder[0] != "libx264" {
				arguments, odd = append(append(arguments, "-c:v"), encoder...), false
			}
		}
		if odd {
			format = "yuv444p" // H.264 has no 4:2:0 at odd sizes
		}
		// Players take untagged HD for BT.709.
		arguments = append(arguments, "-vf", "scale=out_range=tv,format="+format, "-color_range", "tv", "-colorspace", "smpte170m")
	}
	return start(ctx, true, append(arguments, "-f", container, "file:"+path))
}
