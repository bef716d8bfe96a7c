package netcam

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/url"
	"regexp"
	"strings"
	"sync"

	"github.com/bluenviron/gortsplib/v5"
	"github.com/bluenviron/gortsplib/v5/pkg/base"
	"github.com/bluenviron/gortsplib/v5/pkg/description"
	"github.com/bluenviron/gortsplib/v5/pkg/format"
	"github.com/bluenviron/gortsplib/v5/pkg/liberrors"
	"github.com/pion/rtp"
)

// receiveRTSP prefers TCP, which loses nothing and passes firewalls.
func (c *camera) receiveRTSP(ctx context.Context, u *url.URL) error {
	err := c.session(ctx, (*base.URL)(u), gortsplib.ProtocolTCP)
	if refusal, ok := errors.AsType[liberrors.ErrClientBadStatusCode](err); ok && refusal.Code == base.StatusUnsupportedTransport {
		err = c.session(ctx, (*base.URL)(u), gortsplib.ProtocolUDP)
	}
	switch refusal, refused := errors.AsType[liberrors.ErrClientBadStatusCode](err); {
	case refused && (refusal.Code == base.StatusUnauthorized || refusal.Code == base.StatusForbidden):
		return ErrDenied
	case refused:
		return fmt.Errorf("it answers %d %s", refusal.Code, base.StatusMessages[refusal.Code])
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return errEnded
	}
	return err
}

func (c *camera) session(ctx context.Context, u *base.URL, protocol gortsplib.Protocol) (err error) {
	client := gortsplib.Client{
		Scheme: u.Scheme, Host: u.Host, Protocol: &protocol, UserAgent: "virtualcam", ReadTimeout: dialLimit, TLSConfig: c.trust,
		OnResponse: keepOnlyVideo,
		// Without these, the library logs.
		OnPacketsLost: func(uint64) {}, OnDecodeError: func(error) {}, OnTransportSwitch: func(error) {},
	}
	if err := client.Start(); err != nil {
		return err
	}
	var tasks sync.WaitGroup
	defer tasks.Wait()
	ctx, end := context.WithCancelCause(ctx)
	defer end(nil)
	tasks.Go(func() {
		<-ctx.Done()
		client.Close()
	})
	offer, _, err := client.Describe(u)
	if err != nil {
		return err
	}
	media, video, take, d, err := c.choose(offer)
	if err != nil {
		return err
	} else if _, err := client.Setup(offer.BaseURL, media, 0, 0); err != nil {
		return err
	}
	if d != nil {
		tasks.Go(func() { end(d.run(ctx, c)) })
	}
	client.OnPacketRTP(media, video, take)
	if _, err = client.Play(nil); err == nil {
		err = client.Wait()
	}
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return err
}

var (
	sectionStart = regexp.MustCompile(`(?m)^m=`)
	groupLine    = regexp.MustCompile(`(?m)^a=group:.*\n`)
	// JPEG has the fixed payload type 26, and needs no name.
	decodable = regexp.MustCompile(`(?im)\Avideo +\S+ +\S+ .*\b26\b|^a=rtpmap:.* (H26[45]|JPEG)/`)
)

// keepOnlyVideo cuts a camera's description down to the one video that is used. The library refuses a whole
// description for a fault in any part of it.
func keepOnlyVideo(response *base.Response) {
	parts := sectionStart.Split(string(response.Body), -1)
	for _, section := range parts[min(1, len(parts)):] {
		if strings.HasPrefix(section, "video") && decodable.MatchString(section) {
			response.Body = []byte(groupLine.ReplaceAllString(parts[0], "") + "m=" + section)
			return
		}
	}
}

// choose finds the first video that can be decoded, and the function to take its packets. The decoder
// is nil for MJPEG.
func (c *camera) choose(offer *description.Session) (*description.Media, format.Format, func(*rtp.Packet), *decoder, error) {
	codecs := []string{}
	for _, media := range offer.Medias {
		for _, f := range media.Formats {
			switch video := f.(type) {
			case *format.MJPEG:
				joiner, err := video.CreateDecoder()
				return media, f, whole((&jpegJoiner{plain: joiner.Decode}).join, func(jpeg []byte) { c.post(picture{jpeg: jpeg}) }), nil, err
			case *format.H264:
				joiner, err := video.CreateDecoder()
				d := newDecoder(avc, video.SPS, video.PPS)
				return media, f, whole(joiner.Decode, d.take), d, err
			case *format.H265:
				joiner, err := video.CreateDecoder()
				d := newDecoder(hevc, video.VPS, video.SPS, video.PPS)
				return media, f, whole(joiner.Decode, d.take), d, err
			}
			codecs = append(codecs, f.RTPMap())
		}
	}
	return nil, nil, nil, nil, fmt.Errorf("it offers %v, and none of H.264, HEVC and MJPEG", codecs)
}

// whole passes on each picture once its packets have been joined.
func whole[T any](join func(*rtp.Packet) (T, error), take func(T)) func(*rtp.Packet) {
	return func(packet *rtp.Packet) {
		if picture, err := join(packet); err == nil {
			take(picture)
		}
	}
}
