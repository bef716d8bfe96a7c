package ffmpeg

import (
	"context"
	"image"
	"slices"
)

// Containers maps the extensions that Encode can write to ffmpeg's names for them.
var Containers = map[string]string{
	".mp4": "mp4", ".mov": "mov", ".mkv": "matroska", ".webm": "webm", ".avi": "avi", ".gif": "gif", ".webp": "webp",
}

// tagBT601 marks a video as having our frames' colours, since players take untagged HD for BT.709.
var tagBT601 = []string{"-color_range", "tv", "-colorspace", "smpte170m"}

// writeTag makes an MP4 file hold that tag itself, for a codec that cannot.
const writeTag = "+write_colr"

// Encode starts writing the pictures on the pipe to a file, with the container's usual
// codec. The sound of the source, if it has any, goes along where the container allows.
func Encode(ctx context.Context, path, container string, size image.Point, source Media) (*Process, error) {
	arguments := []string{"-y", "-f", "yuv4mpegpipe", "-i", "pipe:0"}
	var unused []string
	switch container {
	case "gif":
		arguments = append(arguments, "-vf", "split[a][b];[a]palettegen=stats_mode=single[p];[b][p]paletteuse=new=1")
	case "webp":
	default:
		if source.Sound != "" {
			// A late start and gaps become silence, as in Samples.
			arguments = slices.Concat(arguments, input(source.Path), []string{"-map", "0:v", "-map", "1:a:0", "-af", "aresample=async=1:min_hard_comp=0.05:first_pts=0"})
		}
		if source.loose() {
			unused = []string{"-map", "1:V:0", "-c", "copy", "-f", "null", "-"}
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
		if container == "avi" && isHD(size.X, size.Y) { // which has no place for a tag
			arguments = append(arguments, "-vf", "scale=in_color_matrix=bt601:out_color_matrix=bt709:out_range=tv,format="+format)
		} else {
			arguments = append(append(arguments, "-vf", "scale=out_range=tv,format="+format), tagBT601...)
		}
		if container == "mp4" || container == "mov" {
			arguments = append(arguments, "-movflags", writeTag)
		}
	}
	return start(ctx, true, slices.Concat(arguments, []string{"-f", container, "file:" + path}, unused))
}
