package ffmpeg

import (
	"image"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/virtualcam/virtualcam/internal/test/testrig"
)

// fedora lists H.264 as the real ffmpeg does, and fails whenever it is used. It notes each failure.
const fedora = `#!/bin/sh
case "$*" in *"-f h264"* | *libx264* | *libopenh264*) echo "$*" >>"$0.failures"; echo "Unable to create decoder" >&2; exit 1 ;; esac
exec "$REAL_FFMPEG" "$@"
`

// replaceFFmpeg makes a script the only ffmpeg on the PATH, and returns its folder.
func replaceFFmpeg(t *testing.T, script string) string {
	folder := t.TempDir()
	_ = os.Chmod(testrig.WriteFile(t, folder+"/ffmpeg", script), 0o755)
	t.Setenv("PATH", folder)
	return folder
}

func TestAListedH264IsTriedOnce(t *testing.T) {
	if encoder, err := videoEncoder(t.Context()); !Decodes(t.Context(), "h264") || err != nil || encoder[0] != "libx264" {
		t.Skipf("this machine's own ffmpeg lacks H.264: %q, %v", encoder, err)
	}
	t.Setenv("REAL_FFMPEG", testrig.Program(t, "ffmpeg"))
	folder := replaceFFmpeg(t, fedora)

	for range 3 {
		if encoder, err := videoEncoder(t.Context()); Decodes(t.Context(), "h264") || err != nil || encoder[0] != "mpeg4" {
			t.Fatalf("it trusts the list: %q, %v", encoder, err)
		}
	}
	if failures := string(testrig.Must(os.ReadFile(folder + "/ffmpeg.failures"))); strings.Count(failures, "\n") != 3 {
		t.Errorf("the decoder and the two encoders were not tried once each:\n%s", failures)
	}
	if playable, missing, err := Formats(t.Context()); !slices.Equal(missing, []string{"H.264"}) || !slices.Contains(playable, "VP8") {
		t.Errorf("%q, %q, %v", playable, missing, err)
	}
}

func TestEncodeSaysThatNoEncoderWorks(t *testing.T) {
	folder := replaceFFmpeg(t, "#!/bin/sh\nexit 1\n")
	_, err := Encode(t.Context(), folder+"/out.mp4", "mp4", image.Pt(64, 64), Media{})
	if err == nil || !strings.Contains(err.Error(), "can encode neither H.264 nor MPEG-4") {
		t.Errorf("the error is %v", err)
	}
}

func TestTheTrialsFrameIsH264(t *testing.T) {
	if decoded := testrig.FFmpeg(t, []byte(greyFrame), "-f", "h264", "-i", "-", "-f", "rawvideo", "-"); len(decoded) != 16*16*3/2 || !Decodes(t.Context(), "h264") {
		t.Errorf("it gives %d bytes", len(decoded))
	}
}
