package source

import (
	"context"
	"errors"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/virtualcam/virtualcam/capture"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/source/netcam"
	"github.com/virtualcam/virtualcam/internal/video/card"
)

// A network camera is tried less often than others, and one that refuses the password may lock the account.
const networkRetry, deniedRetry = 2 * time.Second, time.Minute

var cardUnreachable = card.Card{Title: "Camera not reachable", Hint: "Trying again."}

var networkProvider = Provider{
	Claims:    config.IsURL,
	Normalize: checkAddress,
	Name:      netcam.Name,
	Describe:  func(*Registry, string, config.Settings) Description { return Description{MayPause: true} },
	Open: func(_ context.Context, s *Session, options capture.Options) (capture.Source, error) {
		return netcam.Open(s.Text, options)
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
	u, err := url.Parse(text)
	switch {
	case err != nil, u.Hostname() == "", strings.Contains(u.EscapedPath()+u.RawQuery+u.EscapedFragment(), "@") && len(config.Secrets(text)) > 0:
		return "", errors.New("that is no valid URL; in a password, write @ / ? # % and a space as %40 %2F %3F %23 %25 and %20")
	case !slices.Contains([]string{"http", "https", "rtsp", "rtsps"}, u.Scheme):
		return "", errors.New("a network camera's URL begins with http, https, rtsp or rtsps")
	case slices.ContainsFunc(config.Secrets(text), func(span [2]int) bool { return text[span[0]:span[1]] == config.Mask }):
		return "", errors.New("type the password again in place of the stars")
	}
	return text, nil
}
