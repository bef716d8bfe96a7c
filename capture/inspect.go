package capture

import (
	"bytes"
	"context"

	"github.com/virtualcam/virtualcam/internal/media/ffmpeg"
	"github.com/virtualcam/virtualcam/internal/media/picture"
	"github.com/virtualcam/virtualcam/internal/media/y4m"
	"github.com/virtualcam/virtualcam/internal/sys/files"
)

// Inspect reads a file's header and no more. It tells whether the file has more than one picture, or why
// OpenFile would refuse it. Its errors leave out the path.
func Inspect(ctx context.Context, path string) (moving bool, err error) {
	file, start, err := files.OpenRegular(path)
	if err != nil {
		return false, err
	}
	defer file.Close()
	kind := picture.Identify(file)
	switch {
	case bytes.HasPrefix(start, []byte(y4m.Magic)), isMJPEG(path, kind.Format, file):
		return true, nil
	case kind.Format == "":
		media, err := probeVideo(ctx, path)
		if err == nil && !ffmpeg.Decodes(ctx, media.Video) {
			err = ffmpeg.Lacks(media.Video)
		}
		return !media.Still(), err
	}
	data, err := picture.ReadAll(file)
	if err == nil {
		moving, err = picture.Inspect(ctx, data)
	}
	if err != nil && ffmpegMayRead(kind.Format) {
		if media, second := probeVideo(ctx, path); second == nil && media.HasSize() {
			return kind.Animated, nil
		}
	}
	return moving, err
}
