// Package netcamtest runs network cameras on the loopback interface. Each shows one picture, and wants a password.
package netcamtest

import (
	"bytes"
	"context"
	"crypto/md5"
	"crypto/tls"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/bluenviron/gortsplib/v5"
	"github.com/bluenviron/gortsplib/v5/pkg/base"
	"github.com/bluenviron/gortsplib/v5/pkg/description"
	"github.com/bluenviron/gortsplib/v5/pkg/format"
	"github.com/bluenviron/gortsplib/v5/pkg/liberrors"
	"github.com/icholy/digest"
	"github.com/pion/rtp"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

// The one account. Each part of the password can be searched for, however it is encoded.
const (
	User     = "viewer"
	Password = "hunter2@s3cr3t/"
)

// The kinds of camera.
const (
	Basic    = "MJPEG with Basic"
	Digest   = "MJPEG with Digest"
	Snapshot = "single pictures"
	H264     = "RTSP with H.264"
	HEVC     = "RTSP with HEVC"
	RTPJPEG  = "RTSP with MJPEG"
)

// Kinds has them all.
var Kinds = []string{Basic, Digest, Snapshot, H264, HEVC, RTPJPEG}

const period = time.Second / 15

// A Camera runs until the test ends.
type Camera struct {
	URL string // with the account
	// Stop cuts it off, until Start.
	Stop func()

	tb            testing.TB
	kind, address string
	encoded       []byte
	quirks        Quirks
}

// Quirks are the ways in which real cameras differ.
type Quirks struct {
	TLS *tls.Config
	// Encoded takes the place of the picture, as the camera sends it.
	Encoded []byte
	// Packets rewrites the RTP packets of each picture, and Description the SDP.
	Packets     func([]*rtp.Packet)
	Description func(string) string
}

// New starts one.
func New(tb testing.TB, kind string, picture *frame.Frame) *Camera {
	options := map[string][]string{
		H264: {"-tune", "zerolatency", "-f", "h264"}, HEVC: {"-tune", "zerolatency", "-x265-params", "log-level=none", "-f", "hevc"},
	}[kind]
	if options == nil {
		options = []string{"-pix_fmt", "yuvj420p", "-q:v", "2", "-huffman", "default", "-f", "mjpeg"}
	}
	return NewWithQuirks(tb, kind, Quirks{Encoded: Encode(tb, []*frame.Frame{picture}, append(options, "-")...)})
}

// NewWithQuirks starts one whose picture is encoded already.
func NewWithQuirks(tb testing.TB, kind string, quirks Quirks) *Camera {
	c := &Camera{tb: tb, kind: kind, address: "127.0.0.1:0", encoded: quirks.Encoded, quirks: quirks}
	c.Start()
	return c
}

// Start starts it again, at the same port.
func (c *Camera) Start() {
	listener := Must(new(net.ListenConfig).Listen(c.tb.Context(), "tcp", c.address))
	c.address = listener.Addr().String()
	scheme, serve := "http", c.serveHTTP
	if strings.HasPrefix(c.kind, "RTSP") {
		scheme, serve = "rtsp", c.serveRTSP
	}
	if c.quirks.TLS != nil {
		scheme, listener = scheme+"s", tls.NewListener(listener, c.quirks.TLS)
	}
	c.Stop = sync.OnceFunc(serve(listener))
	c.URL = (&url.URL{Scheme: scheme, User: url.UserPassword(User, Password), Host: c.address, Path: "/live"}).String()
	c.tb.Cleanup(c.Stop)
}

func (c *Camera) admits(r *http.Request) bool {
	if user, password, basic := r.BasicAuth(); c.kind != Digest {
		return user == User && password == Password
	} else if basic {
		c.tb.Error("the password was sent in the clear to a camera that has Digest")
	}
	hash := func(parts ...string) string { return fmt.Sprintf("%x", md5.Sum([]byte(strings.Join(parts, ":")))) }
	answer, err := digest.ParseCredentials(r.Header.Get("Authorization"))
	return err == nil && answer.Response == hash(hash(User, "camera", Password), "once", hash(r.Method, r.RequestURI))
}

func (c *Camera) serveHTTP(listener net.Listener) (stop func()) {
	ctx, cancel := context.WithCancel(c.tb.Context())
	server := &httptest.Server{Listener: listener, Config: &http.Server{BaseContext: func(net.Listener) context.Context { return ctx }, ErrorLog: log.New(io.Discard, "", 0)}}
	server.Config.Handler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case !c.admits(r):
			w.Header().Set("WWW-Authenticate", map[bool]string{true: `Digest realm="camera", nonce="once"`, false: `Basic realm="camera"`}[c.kind == Digest])
			w.WriteHeader(http.StatusUnauthorized)
		case c.kind == Snapshot:
			_, _ = w.Write(c.encoded)
		default:
			// As with many cameras, the boundary is not quite the one that is announced.
			w.Header().Set("Content-Type", "multipart/x-mixed-replace; boundary=--next")
			for more := true; more; more = latest.Pause(r.Context(), period) {
				_, _ = fmt.Fprintf(w, "--next\r\nContent-Type: image/jpeg\r\n\r\n%s\r\n", c.encoded)
				_ = http.NewResponseController(w).Flush()
			}
		}
	})
	server.Start()
	return func() {
		cancel()
		server.Close()
	}
}

type rtspHandler struct {
	stream   *gortsplib.ServerStream
	describe func(string) string
}

func (h *rtspHandler) OnResponse(_ *gortsplib.ServerConn, response *base.Response) {
	if h.describe != nil && len(response.Body) > 0 {
		response.Body = []byte(h.describe(string(response.Body)))
	}
}

func (h *rtspHandler) OnDescribe(c *gortsplib.ServerHandlerOnDescribeCtx) (*base.Response, *gortsplib.ServerStream, error) {
	if !c.Conn.VerifyCredentials(c.Request, User, Password) {
		return &base.Response{StatusCode: base.StatusUnauthorized}, nil, liberrors.ErrServerAuth{}
	}
	return &base.Response{StatusCode: base.StatusOK}, h.stream, nil
}

func (h *rtspHandler) OnSetup(*gortsplib.ServerHandlerOnSetupCtx) (*base.Response, *gortsplib.ServerStream, error) {
	return &base.Response{StatusCode: base.StatusOK}, h.stream, nil
}

func (h *rtspHandler) OnPlay(*gortsplib.ServerHandlerOnPlayCtx) (*base.Response, error) {
	return &base.Response{StatusCode: base.StatusOK}, nil
}

// packets returns the format, and a function that gives the packets of one picture. H.264 has its
// parameters only in the description, and HEVC only in the stream.
func (c *Camera) packets() (format.Format, func() []*rtp.Packet) {
	units := bytes.Split(c.encoded, []byte{0, 0, 1})[1:]
	for i := range units {
		units[i] = bytes.TrimRight(units[i], "\x00")
	}
	switch c.kind {
	case H264:
		f := &format.H264{PayloadTyp: 96, PacketizationMode: 1, SPS: units[0], PPS: units[1]}
		encoder := Must(f.CreateEncoder())
		return f, func() []*rtp.Packet { return Must(encoder.Encode(units[2:])) }
	case HEVC:
		f := &format.H265{PayloadTyp: 96}
		encoder := Must(f.CreateEncoder())
		return f, func() []*rtp.Packet { return Must(encoder.Encode(units)) }
	}
	f := &format.MJPEG{}
	encoder := Must(f.CreateEncoder())
	return f, func() []*rtp.Packet { return Must(encoder.Encode(c.encoded)) }
}

func (c *Camera) serveRTSP(listener net.Listener) (stop func()) {
	video, next := c.packets()
	media := &description.Media{Type: description.MediaTypeVideo, Formats: []format.Format{video}}
	sound := &description.Media{Type: description.MediaTypeAudio, Formats: []format.Format{&format.G711{MULaw: true, SampleRate: 8000, ChannelCount: 1}}}
	handler := &rtspHandler{describe: c.quirks.Description}
	server := &gortsplib.Server{Handler: handler, RTSPAddress: c.address}
	stream := &gortsplib.ServerStream{Server: server, Desc: &description.Session{Medias: []*description.Media{sound, media}}}
	handler.stream = stream
	// Whoever connects meanwhile waits, so that no request finds the stream half made.
	ready := make(chan struct{})
	server.Listen = func(_, _ string) (net.Listener, error) { return gated{listener, ready}, nil }
	if err := server.Start(); err != nil {
		c.tb.Fatal(err)
	} else if err := stream.Initialize(); err != nil {
		c.tb.Fatal(err)
	}
	close(ready)
	ctx, cancel := context.WithCancel(c.tb.Context())
	var sending sync.WaitGroup
	sending.Go(func() {
		for stamp := uint32(0); latest.Pause(ctx, period); stamp += 6000 {
			packets := next()
			if c.quirks.Packets != nil {
				c.quirks.Packets(packets)
			}
			for _, packet := range packets {
				packet.Timestamp = stamp
				_ = stream.WritePacketRTP(media, packet)
			}
		}
	})
	return func() {
		cancel()
		sending.Wait()
		stream.Close()
		server.Close()
	}
}

type gated struct {
	net.Listener
	ready <-chan struct{}
}

func (g gated) Accept() (net.Conn, error) {
	<-g.ready
	return g.Listener.Accept()
}
