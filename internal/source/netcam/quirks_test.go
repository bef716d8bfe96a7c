package netcam

import (
	"bytes"
	"crypto/tls"
	"fmt"
	"net/http"
	"os/exec"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/bluenviron/gortsplib/v5/pkg/base"
	"github.com/bluenviron/gortsplib/v5/pkg/format"
	"github.com/pion/rtp"

	"github.com/virtualcam/virtualcam/capture"
	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/source/netcam/netcamtest"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

// showsChart reads so many pictures, and checks each.
func showsChart(t *testing.T, address, fingerprint string, count int) error {
	t.Helper()
	source := Must(Open(address, fingerprint, capture.Options{Pool: frame.NewPool(4), Size: size, FPS: 100}))
	defer source.Close()
	for range count {
		f, err := source.Read(t.Context())
		if err != nil {
			return err
		}
		CheckChart(t, f, 7)
		f.Release()
	}
	return nil
}

func chartAs(t *testing.T, options string) []byte {
	return FFmpeg(t, nil, slices.Concat([]string{"-i", Sample("chart.png")}, strings.Fields(options), []string{"-"})...)
}

const asJPEG = "-vf format=rgb24,scale=320:176 -pix_fmt yuvj420p -q:v 2 -huffman default -f mjpeg"

func TestASelfSignedCameraIsTrustedByItsFingerprint(t *testing.T) {
	own := NewCertificates(t)
	for _, kind := range []string{netcamtest.Digest, netcamtest.RTPJPEG} {
		camera := netcamtest.NewWithQuirks(t, kind, netcamtest.Quirks{Encoded: chartAs(t, asJPEG), TLS: &tls.Config{Certificates: []tls.Certificate{own.Pair}}})
		for _, wrong := range []string{"", strings.Repeat("0", 64)} {
			if err := showsChart(t, camera.URL, wrong, 1); !strings.HasSuffix(fmt.Sprint(err), "virtualcam set camera.fingerprint "+own.Fingerprint) {
				t.Errorf("%s: %v", kind, err)
			}
		}
		if err := showsChart(t, camera.URL, own.Fingerprint, 2); err != nil {
			t.Errorf("%s: %v", kind, err)
		}
	}
}

func TestSnapshotsGoOnWhateverTheirTypeAndThroughFailures(t *testing.T) {
	jpeg := chartAs(t, asJPEG)
	for _, kind := range [][]string{nil, {"text/html"}, {"application/octet-stream"}, {"video/x-motion"}} {
		var requests atomic.Int32
		camera := NewInbox(t, func(w http.ResponseWriter, r *http.Request) {
			const password = "ä^{|[ #/?%"
			if _, given, _ := r.BasicAuth(); given != password {
				w.WriteHeader(http.StatusUnauthorized)
				return
			}
			w.Header()["Content-Type"] = kind
			switch requests.Add(1) {
			case 1:
				w.WriteHeader(http.StatusServiceUnavailable)
			case 3:
				panic(http.ErrAbortHandler)
			case 5:
				<-r.Context().Done()
			case 7:
				_, _ = w.Write(jpeg[:len(jpeg)/2])
			case 8:
				http.NotFound(w, r)
			default:
				_, _ = w.Write(jpeg)
			}
		})
		t.Run(fmt.Sprint(kind), func(t *testing.T) {
			t.Parallel()
			if err := showsChart(t, strings.Replace(camera.URL, "//", "//me:ä^{|[ #/?%@", 1), "", 6); err != nil {
				t.Error(err)
			}
		})
	}
}

func TestMJPEGWithRestartMarkersAndTablesThatAreSentOnce(t *testing.T) {
	compress := exec.CommandContext(t.Context(), Program(t, "cjpeg"), "-restart", "1", "-quality", "95")
	compress.Stdin = bytes.NewReader(chartAs(t, "-vf format=rgb24,scale=320:176 -c:v ppm -f image2pipe"))
	// The library's packets have no restart header, so the test takes the interval out of the picture and puts it into them.
	before, after, found := bytes.Cut(Must(compress.Output()), []byte{0xff, 0xdd, 0, 4})
	if !found {
		t.Fatal("the picture has no restart interval")
	}
	withHeader := func(packets []*rtp.Packet) {
		for _, p := range packets {
			p.Payload = slices.Concat(p.Payload[:4], []byte{p.Payload[4] + 64, 200}, p.Payload[6:8], after[:2], []byte{0xff, 0xff}, p.Payload[8:])
		}
	}
	jpeg := slices.Concat(before, after[2:])
	if err := showsChart(t, netcamtest.NewWithQuirks(t, netcamtest.RTPJPEG, netcamtest.Quirks{Encoded: jpeg, Packets: withHeader}).URL, "", 2); err != nil {
		t.Error(err)
	}

	joiner := jpegJoiner{plain: Must(new(format.MJPEG).CreateDecoder()).Decode}
	for _, withTables := range []bool{true, false} {
		packets := Must(Must(new(format.MJPEG).CreateEncoder()).Encode(jpeg))
		if withHeader(packets); !withTables {
			packets[0].Payload = slices.Concat(packets[0].Payload[:12], make([]byte, 4), packets[0].Payload[12+4+128:])
		}
		var joined []byte
		for _, p := range packets {
			joined, _ = joiner.join(p)
		}
		CheckChart(t, Must(frame.DecodeJPEG(frame.NewPool(1), joined)), 7)
	}
}

func TestAFaultInTheSoundsDescriptionDoesNotMatter(t *testing.T) {
	for _, sound := range []string{
		"m=audio 0 RTP/AVP 97\r\na=rtpmap:97 MPEG4-GENERIC/0\r\na=fmtp:97 config=zz\r\n", "m=audio\r\n", "m=application 0 RTP/AVP 107\r\na=control:\r\nrubbish\r\n",
	} {
		camera := netcamtest.NewWithQuirks(t, netcamtest.RTPJPEG, netcamtest.Quirks{Encoded: chartAs(t, asJPEG), Description: func(sdp string) string {
			return strings.Replace(sdp, "m=video", sound+"m=video", 1) + sound
		}})
		if err := showsChart(t, camera.URL, "", 1); err != nil {
			t.Errorf("%q: %v", sound, err)
		}
	}
}

func TestAnHDCameraIsBT709UnlessItSaysOtherwise(t *testing.T) {
	const hd = "-tune zerolatency -x265-params log-level=none -vf format=rgb24,scale=1280:720:out_color_matrix="
	for _, c := range [][2]string{
		{netcamtest.H264, "bt709,format=yuv420p,setparams=colorspace=unknown -f h264"}, {netcamtest.H264, "bt601,format=yuv420p -colorspace smpte170m -f h264"},
		{netcamtest.HEVC, "bt709,format=yuv420p,setparams=colorspace=unknown -f hevc"},
	} {
		if err := showsChart(t, netcamtest.NewWithQuirks(t, c[0], netcamtest.Quirks{Encoded: chartAs(t, hd+c[1])}).URL, "", 1); err != nil {
			t.Error(c, err)
		}
	}
}

// Nothing that a camera sends may make these panic.
func FuzzWhatACameraSends(f *testing.F) {
	f.Add([]byte("\x00\x00\x00\x00\x41\xc8\x02\x02\x00\x01\xff\xff\x00\x00\x00\x00ab"))
	f.Add([]byte("v=0\r\na=group:BUNDLE a\r\nm=audio\r\nm=video 0 RTP/AVP 26\r\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		joiner := jpegJoiner{plain: Must(new(format.MJPEG).CreateDecoder()).Decode}
		if jpeg, err := joiner.join(&rtp.Packet{Header: rtp.Header{Marker: true}, Payload: data}); err == nil && !bytes.HasPrefix(jpeg, []byte{0xff, 0xd8}) {
			t.Errorf("%q is no JPEG", jpeg)
		}
		response := base.Response{Body: data}
		if keepOnlyVideo(&response); len(response.Body) > len(data) {
			t.Errorf("the description has grown to %q", response.Body)
		}
		avc.lookOf([][]byte{data})
		hevc.lookOf([][]byte{data})
	})
}
