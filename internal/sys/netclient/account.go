package netclient

import (
	"net/http"
	"net/url"

	"github.com/icholy/digest"
)

// A Login answers a server's challenge in the way that it asks for, and remembers that way. So a server that has
// Digest is not sent the password itself. It is for one goroutine.
type Login struct {
	// Basic is whether the password goes along in the clear. Set at first, it suits a server that never challenges.
	Basic bool
	// DigestOnly refuses a challenge for Basic.
	DigestOnly bool

	challenge *digest.Challenge
	count     int
}

// RoundTrip sends a request on behalf of a user, and once more if the server's challenge tells how to do better.
func (l *Login) RoundTrip(transport http.RoundTripper, request *http.Request, user *url.Userinfo) (*http.Response, error) {
	response, err := l.send(transport, request, user)
	if err != nil || response.StatusCode != http.StatusUnauthorized {
		return response, err
	}
	challenge, _ := digest.FindChallenge(response.Header)
	if challenge == nil && (l.Basic || l.DigestOnly) {
		return response, nil
	}
	_ = response.Body.Close()
	l.challenge, l.Basic, l.count = challenge, challenge == nil, 0
	return l.send(transport, request, user)
}

func (l *Login) send(transport http.RoundTripper, request *http.Request, user *url.Userinfo) (_ *http.Response, err error) {
	password, _ := user.Password()
	request = request.Clone(request.Context())
	if request.GetBody != nil {
		if request.Body, err = request.GetBody(); err != nil {
			return nil, err
		}
	}
	l.count++
	if l.Basic {
		request.SetBasicAuth(user.Username(), password)
	} else if l.challenge != nil {
		answer, err := digest.Digest(l.challenge, digest.Options{
			Method: request.Method, URI: request.URL.RequestURI(), GetBody: request.GetBody, Count: l.count, Username: user.Username(), Password: password,
		})
		if err != nil {
			return nil, err
		}
		request.Header.Set("Authorization", answer.String())
	}
	return transport.RoundTrip(request)
}
