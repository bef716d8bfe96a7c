package source

import (
	"context"
	"time"

	"github.com/virtualcam/virtualcam/capture"
	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/media/playback"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
	"github.com/virtualcam/virtualcam/internal/video/card"
)

// These sources stand in for the camera until the user stops them. No setting names them.

var cardSound = card.Card{Title: "Playing sound"}

func overrideSpec(name string, content Content, open func(capture.Options) capture.Source) Spec {
	return Spec{Text: name, Description: Description{Content: content}, provider: &Provider{
		Open: func(_ context.Context, _ *Session, options capture.Options) (capture.Source, error) {
			return open(options), nil
		},
		Explain: explainFile,
	}}
}

// Still returns a source that repeats one picture.
func Still(name string, picture *frame.Frame, content Content) Spec {
	return overrideSpec(name, content, func(options capture.Options) capture.Source {
		return &stillSource{picture: picture, options: options}
	})
}

// Card returns a source that shows a card.
func Card(name string, c card.Card) Spec {
	return overrideSpec(name, Finished, func(options capture.Options) capture.Source {
		return &stillSource{picture: c.Draw(options.Size), options: options}
	})
}

// Playing returns a player's pictures, or a card if its file has only sound. The caller closes the player.
func Playing(name string, player *playback.Player) Spec {
	if !player.Status().Picture {
		return Card(name, cardSound)
	}
	return overrideSpec(name, Media, func(options capture.Options) capture.Source { return playerSource{player, options.Pool} })
}

type playerSource struct {
	player *playback.Player
	pool   *frame.Pool
}

func (p playerSource) Read(ctx context.Context) (*frame.Frame, error) {
	return p.player.Read(ctx, p.pool)
}
func (p playerSource) Close() error { return nil }

// A stillSource gives one picture at the output's rate.
type stillSource struct {
	picture *frame.Frame
	options capture.Options
	due     time.Time
}

func (s *stillSource) Read(ctx context.Context) (*frame.Frame, error) {
	period := time.Second / time.Duration(s.options.FPS)
	s.due = s.due.Add(period)
	if time.Since(s.due) > period {
		s.due = time.Now()
	}
	if !latest.Pause(ctx, time.Until(s.due)) {
		return nil, ctx.Err()
	}
	f, err := s.options.Pool.Get(s.picture.Size().X, s.picture.Size().Y)
	if err == nil {
		f.Scale(s.picture)
	}
	return f, err
}

func (s *stillSource) Close() error { return nil }
