// Package rtc answers WebRTC offers, all on one UDP port.
//
// It is an ICE-lite agent that forgets the addresses in an offer. So it sends only to where a peer with
// the right credentials has called from, and asks no outside server.
package rtc

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"sync"
	"time"

	"github.com/pion/ice/v4"
	"github.com/pion/interceptor"
	"github.com/pion/interceptor/pkg/nack"
	"github.com/pion/logging"
	"github.com/pion/webrtc/v4"

	"github.com/virtualcam/virtualcam/internal/phone/jitter"
)

const (
	// connectLimit is how long a peer has to connect, once it has the answer.
	connectLimit = 10 * time.Second
	// A peer is gone after both of these in silence. Browsers call at least every 6 s.
	disconnectedAfter, failedAfter = 5 * time.Second, 7 * time.Second
	// replayWindow, in packets, lets in one that was sent again after a whole keyframe.
	replayWindow = 1024
	// socketBuffer, in bytes, holds several feeds' keyframes. The system may grant less.
	socketBuffer = 2 << 20
)

// ErrBlocked means that a peer got the answer, and its packets never came.
var ErrBlocked = errors.New("no packets came from it")

// Quiet keeps pion from writing to standard output, which may be the video.
var Quiet = &logging.DefaultLoggerFactory{Writer: io.Discard, DefaultLogLevel: logging.LogLevelDisabled}

// A Port is safe for concurrent use.
type Port struct{ mux *ice.UDPMuxDefault }

// NewPort takes a socket over.
func NewPort(socket *net.UDPConn) *Port {
	_ = socket.SetReadBuffer(socketBuffer)
	return &Port{ice.NewUDPMuxDefault(ice.UDPMuxParams{UDPConn: socket, Logger: Quiet.NewLogger("")})}
}

// Close is for when every peer is closed.
func (p *Port) Close() { _ = p.mux.Close() }

// A peerPort is the port as one peer is told of it.
type peerPort struct {
	*ice.UDPMuxDefault
	addresses []netip.Addr
}

func (p peerPort) GetListenAddresses() (all []net.Addr) {
	own, _ := p.LocalAddr().(*net.UDPAddr)
	for _, address := range p.addresses {
		all = append(all, &net.UDPAddr{IP: address.AsSlice(), Port: own.Port})
	}
	return all
}

// A Peer is one connection. Its owner must close it.
type Peer struct {
	*webrtc.PeerConnection
	// Answer is for the other side.
	Answer string

	connected, ended chan struct{}
}

// Tracks are what a peer is sent. Without any, it is the sender.
type Tracks []webrtc.TrackLocal

// Answer takes an offer of a picture in one codec. The other side is told to call some addresses. prepare
// sees the connection before anything can arrive.
func (p *Port) Answer(ctx context.Context, offer Offer, at []netip.Addr, codec jitter.Codec, tracks Tracks, prepare func(*Peer)) (_ *Peer, err error) {
	api, err := p.api(at, codec, len(tracks) > 0)
	if err != nil {
		return nil, err
	}
	peer := &Peer{connected: make(chan struct{}), ended: make(chan struct{})}
	if peer.PeerConnection, err = api.NewPeerConnection(webrtc.Configuration{}); err != nil {
		return nil, err
	}
	connect, end := sync.OnceFunc(func() { close(peer.connected) }), sync.OnceFunc(func() { close(peer.ended) })
	peer.OnConnectionStateChange(func(state webrtc.PeerConnectionState) {
		switch state {
		case webrtc.PeerConnectionStateConnected:
			connect()
		case webrtc.PeerConnectionStateFailed, webrtc.PeerConnectionStateClosed:
			end()
		default:
		}
	})
	prepare(peer)
	if err := peer.negotiate(ctx, offer, tracks); err != nil {
		peer.Close()
		return nil, fmt.Errorf("the offer cannot be answered: %w", err)
	}
	return peer, nil
}

func (p *Port) api(at []netip.Addr, codec jitter.Codec, sends bool) (*webrtc.API, error) {
	settings := webrtc.SettingEngine{LoggerFactory: Quiet}
	settings.SetLite(true)
	settings.SetICEUDPMux(peerPort{p.mux, at})
	settings.SetNetworkTypes([]webrtc.NetworkType{webrtc.NetworkTypeUDP4, webrtc.NetworkTypeUDP6})
	settings.SetICEMulticastDNSMode(ice.MulticastDNSModeDisabled)
	settings.SetICETimeouts(disconnectedAfter, failedAfter, disconnectedAfter/2)
	settings.SetSRTPReplayProtectionWindow(replayWindow)
	var media webrtc.MediaEngine
	var interceptors interceptor.Registry
	err := errors.Join(register(&media, codec, !sends), webrtc.ConfigureRTCPReports(&interceptors))
	if sends {
		resender, failure := nack.NewResponderInterceptor(nack.WithResponderLoggerFactory(Quiet))
		interceptors.Add(resender)
		err = errors.Join(err, failure)
	}
	return webrtc.NewAPI(webrtc.WithSettingEngine(settings), webrtc.WithMediaEngine(&media), webrtc.WithInterceptorRegistry(&interceptors)), err
}

func (p *Peer) negotiate(ctx context.Context, offer Offer, tracks Tracks) error {
	if err := p.SetRemoteDescription(webrtc.SessionDescription{Type: webrtc.SDPTypeOffer, SDP: offer.text}); err != nil {
		return err
	}
	for _, track := range tracks {
		if _, err := p.AddTrack(track); err != nil {
			return err
		}
	}
	answer, err := p.CreateAnswer(nil)
	if err != nil {
		return err
	}
	gathered := webrtc.GatheringCompletePromise(p.PeerConnection)
	if err := p.SetLocalDescription(answer); err != nil {
		return err
	}
	select {
	case <-gathered:
	case <-ctx.Done():
		return ctx.Err()
	}
	p.Answer = p.LocalDescription().SDP
	if len(tracks) == 0 {
		p.Answer, err = startSharp(p.Answer)
	}
	return err
}

// Connect waits until media can flow.
func (p *Peer) Connect(ctx context.Context) error {
	select {
	case <-p.connected:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	case <-p.ended:
		return errors.New("the connection has failed")
	case <-time.After(connectLimit):
		return ErrBlocked
	}
}

// Ended is closed when the other side has hung up or fallen silent.
func (p *Peer) Ended() <-chan struct{} { return p.ended }

// Close hangs up, and ends every read of a track.
func (p *Peer) Close() { _ = p.GracefulClose() }
