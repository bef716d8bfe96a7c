package rtc

import (
	"net"
	"net/netip"
	"strings"
	"testing"

	"github.com/virtualcam/virtualcam/internal/phone/jitter"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

var offer = strings.ReplaceAll(`v=0
o=- 1 2 IN IP4 127.0.0.1
s=-
t=0 0
a=group:BUNDLE 0
a=candidate:1 1 udp 1 127.0.0.9 9 typ host
m=video 9 UDP/TLS/RTP/SAVPF 100 101 102 103 104
c=IN IP4 0.0.0.0
a=candidate:1 1 udp 1 127.0.0.9 9 typ host
a=ice-ufrag:abcd
a=ice-pwd:abcdefghijklmnopqrstuvwx
a=fingerprint:sha-256 `+strings.Repeat("AB:", 31)+`AB
a=setup:actpass
a=mid:0
a=extmap:3 urn:3gpp:video-orientation
a=extmap:4 http://www.ietf.org/id/draft-holmer-rmcat-transport-wide-cc-extensions-01
a=sendonly
a=rtcp-mux
a=rtpmap:100 H264/90000
a=fmtp:100 level-asymmetry-allowed=1;packetization-mode=1;profile-level-id=640c1f
a=rtpmap:101 h264/90000
a=fmtp:101 level-asymmetry-allowed=1;packetization-mode=1;profile-level-id=42e034
a=rtpmap:102 VP8/90000
a=rtcp-fb:101 goog-remb
a=rtcp-fb:102 goog-remb
a=rtcp-fb:102 transport-cc
a=rtpmap:103 rtx/90000
a=fmtp:103 apt=101
a=rtpmap:104 rtx/90000
a=fmtp:104 apt=102
`, "\n", "\r\n")

func newPort(tb testing.TB) *Port {
	port := NewPort(Must(net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})))
	tb.Cleanup(port.Close)
	return port
}

var loopback = []netip.Addr{netip.MustParseAddr("127.0.0.1")}

func TestAnAnswerHasOneCodecAndOneAddress(t *testing.T) {
	parsed, port := Must(ParseOffer(offer)), newPort(t)
	for codec, format := range map[jitter.Codec]string{jitter.H264: "101 103", jitter.VP8: "102 104"} {
		peer := Must(port.Answer(t.Context(), parsed, loopback, codec, nil, func(*Peer) {}))
		defer peer.Close()
		for text, wanted := range map[string]bool{"SAVPF " + format + "\r\n": true, "a=ice-lite": true, "127.0.0.1": true, "start-bitrate=2000": true, "goog-remb": true, "orientation": false, "transport": false} {
			if strings.Contains(peer.Answer, text) != wanted || !parsed.Has(codec) {
				t.Errorf("%q is not %v in\n%s", text, wanted, peer.Answer)
			}
		}
		if strings.Contains(peer.RemoteDescription().SDP, "127.0.0.9") {
			t.Error("it knows an address to send to that nobody has called from")
		}
	}
}

func FuzzOffer(f *testing.F) {
	f.Add(offer)
	f.Add(offer + "m=audio 9 UDP/TLS/RTP/SAVPF 111\r\na=mid:1\r\na=rtpmap:111 opus/48000/2\r\na=ssrc:5 msid:a b\r\n")
	f.Add(offer + "m=application 9 UDP/DTLS/SCTP webrtc-datachannel\r\n")
	port := newPort(f)
	f.Fuzz(func(t *testing.T, text string) {
		parsed, err := ParseOffer(text)
		if err != nil {
			return
		} else if strings.Contains(parsed.text, "\na=candidate:") || strings.Contains(parsed.text, "\nm=application") {
			t.Fatalf("it is let through: %q", parsed.text)
		}
		if peer, err := port.Answer(t.Context(), parsed, loopback, jitter.VP8, nil, func(*Peer) {}); err == nil {
			peer.Close()
		}
	})
}
