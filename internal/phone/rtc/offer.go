package rtc

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pion/sdp/v3"
	"github.com/pion/webrtc/v4"

	"github.com/virtualcam/virtualcam/internal/phone/jitter"
	"github.com/virtualcam/virtualcam/internal/phone/opus"
)

// startBitrate, in kbit/s, suits a local network. Browsers would begin at 300, with seconds of a smeared picture.
const startBitrate = 2000

// An Offer has one picture, and may have a sound.
type Offer struct {
	text   string
	codecs []jitter.Codec
	Sound  bool
}

// ParseOffer reads SDP.
func ParseOffer(text string) (Offer, error) {
	var session sdp.SessionDescription
	if err := session.UnmarshalString(text); err != nil {
		return Offer{}, fmt.Errorf("the offer is not SDP: %.80q", err.Error())
	}
	var o Offer
	var kinds []string
	for _, media := range session.MediaDescriptions {
		kinds = append(kinds, media.MediaName.Media)
		media.Attributes = slices.DeleteFunc(media.Attributes, sdp.Attribute.IsICECandidate)
		for _, a := range media.Attributes {
			_, format, _ := strings.Cut(strings.ToUpper(a.Value), " ")
			if name, _, _ := strings.Cut(format, "/"); a.Key == "rtpmap" && media.MediaName.Media == "video" {
				o.codecs = append(o.codecs, jitter.Codec(name))
			}
		}
	}
	slices.Sort(kinds)
	o.Sound = slices.Equal(kinds, []string{"audio", "video"})
	if !o.Sound && !slices.Equal(kinds, []string{"video"}) {
		return Offer{}, errors.New("an offer has one video, at most one audio, and nothing else")
	}
	session.Attributes = slices.DeleteFunc(session.Attributes, sdp.Attribute.IsICECandidate)
	bare, err := session.Marshal()
	o.text = string(bare)
	return o, err
}

// Has reports whether the other side knows a codec.
func (o Offer) Has(codec jitter.Codec) bool { return slices.Contains(o.codecs, codec) }

// Opus is the sound's format. SDP gives it two channels, whatever is sent.
var Opus = webrtc.RTPCodecCapability{MimeType: webrtc.MimeTypeOpus, ClockRate: opus.Rate, Channels: 2, SDPFmtpLine: "minptime=10;useinbandfec=1"}

// Format returns a codec's. That of H.264 is Constrained Baseline, which every browser that has the codec plays.
func Format(codec jitter.Codec) webrtc.RTPCodecCapability {
	format := webrtc.RTPCodecCapability{
		MimeType: "video/" + string(codec), ClockRate: 90000,
		RTCPFeedback: []webrtc.RTCPFeedback{{Type: "nack"}, {Type: "nack", Parameter: "pli"}, {Type: webrtc.TypeRTCPFBGoogREMB}},
	}
	if codec == jitter.H264 {
		format.SDPFmtpLine = "level-asymmetry-allowed=1;packetization-mode=1;profile-level-id=42e01f"
	}
	return format
}

// register leaves out the extension for a picture's orientation, so that a phone turns its pictures itself.
//
// A sender gets a second stream for repairs. Without one it pads the picture's own, and never sends lost padding
// again, which would look like a lost picture.
func register(media *webrtc.MediaEngine, codec jitter.Codec, repairs bool) error {
	err := media.RegisterCodec(webrtc.RTPCodecParameters{RTPCodecCapability: Opus, PayloadType: 111}, webrtc.RTPCodecTypeAudio)
	formats := []webrtc.RTPCodecCapability{Format(codec)}
	if plain := Format(codec); codec == jitter.H264 { // some phones name their encoder plain Baseline
		plain.SDPFmtpLine = strings.Replace(plain.SDPFmtpLine, "42e0", "4200", 1)
		formats = append(formats, plain)
	}
	const first = 96
	for i, format := range formats {
		if repairs {
			formats = append(formats, webrtc.RTPCodecCapability{MimeType: webrtc.MimeTypeRTX, ClockRate: format.ClockRate, SDPFmtpLine: fmt.Sprint("apt=", first+i)})
		}
	}
	for i, format := range formats {
		err = errors.Join(err, media.RegisterCodec(webrtc.RTPCodecParameters{RTPCodecCapability: format, PayloadType: webrtc.PayloadType(first + i)}, webrtc.RTPCodecTypeVideo))
	}
	return err
}

// startSharp adds the bitrate to begin with to an answer. Browsers that do not know the parameter pass over it.
func startSharp(answer string) (string, error) {
	var session sdp.SessionDescription
	if err := session.UnmarshalString(answer); err != nil {
		return "", err
	}
	parameter := fmt.Sprint("x-google-start-bitrate=", startBitrate)
	for _, media := range session.MediaDescriptions {
		for _, format := range media.MediaName.Formats {
			switch i := slices.IndexFunc(media.Attributes, func(a sdp.Attribute) bool { return a.Key == "fmtp" && strings.HasPrefix(a.Value, format+" ") }); {
			case media.MediaName.Media != "video":
			case i >= 0 && strings.Contains(media.Attributes[i].Value, "apt="):
			case i >= 0:
				media.Attributes[i].Value += ";" + parameter
			default:
				media.WithValueAttribute("fmtp", format+" "+parameter)
			}
		}
	}
	text, err := session.Marshal()
	return string(text), err
}
