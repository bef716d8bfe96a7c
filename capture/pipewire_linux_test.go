package capture

import (
	"image"
	"slices"
	"testing"

	"github.com/virtualcam/virtualcam/internal/sys/pipewire"
)

func TestThePipeWireModeThatIsCheapestToDecodeWins(t *testing.T) {
	want := Options{Size: image.Pt(1280, 720), FPS: 30}
	// Each row costs less than those after it. The last cannot be decoded at all.
	byCost := [][]string{{"I420"}, {"NV12"}, {"YUY2", "UYVY"}, {"BGRx", "BGRA", "RGBx", "RGBA"}, {"RGB", "BGR"}, {pipewire.MJPEG}, {"P010_10LE"}}
	for row, formats := range byCost {
		for _, cheap := range formats {
			for _, costly := range slices.Concat(byCost[row+1:]...) {
				best, found := bestMode([]pipewire.Mode{{Format: costly, Size: want.Size}, {Format: cheap, Size: want.Size}}, want)
				if !found || best.Format != cheap {
					t.Errorf("of %s and %s, it takes %q", costly, cheap, best.Format)
				}
			}
		}
	}
}
