package source

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/virtualcam/virtualcam/capture"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/source/netcam"
	"github.com/virtualcam/virtualcam/internal/sys/netclient"
	"github.com/virtualcam/virtualcam/internal/video/card"
)

// A network camera is tried less often than others, and one that refuses the password may lock the account.
const networkRetry, deniedRetry = 2 * time.Second, time.Minute

var cardUnreachable = card.Card{Title: "Camera not reachable", Hint: "Trying again."}

var networkProvider = Provider{
	Claims:    config.IsURL,
	Normalize: checkAddress,
	Name:      netcam.Name,
	Describe: func(_ *Registry, _ string, settings config.Settings) Description {
		return Description{MayPause: true, Variant: settings.Camera.Fingerprint}
	},
	Open: func(_ context.Context, s *Session, options capture.Options) (capture.Source, error) {
		fingerprint, _ := s.Variant.(string)
		return netcam.Open(s.Text, fingerprint, s.magnified(options))
	},
	Explain: func(_ *Session, err error) Failure {
		if errors.Is(err, netcam.ErrDenied) {
			return Failure{Card: cardUnreachable, Retry: deniedRetry}
		}
		return Failure{Card: cardUnreachable, Retry: networkRetry}
	},
	Slow: Advice{"the camera", "It sends fewer frames a second than output.fps, or the network is too slow for it."},
}

// checkAddress checks a network camera's URL. Its errors quote no part of it.
func checkAddress(text string) (string, error) {
	text = strings.TrimSpace(text)
	u, err := netclient.ParseURL(text)
	switch {
	case err != nil:
		return "", errors.New("that is not a valid URL; write it as in rtsp://user:password@host:554/path")
	case strings.Contains(u.EscapedPath()+u.RawQuery+u.EscapedFragment(), "@") && len(config.Secrets(text)) > 0:
		return "", errors.New("it is not clear which @ comes before the host; write / and ? in the password as %2F and %3F, and an @ after the host as %40")
	case !slices.Contains([]string{"http", "https", "rtsp", "rtsps"}, u.Scheme):
		return "", errors.New("a network camera's URL begins with http, https, rtsp or rtsps")
	case slices.ContainsFunc(config.Secrets(text), func(span [2]int) bool { return text[span[0]:span[1]] == config.Mask }):
		return "", errors.New("type the password again in place of the stars")
	}
	return text, nil
}
