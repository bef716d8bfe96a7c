package source

import (
	"context"
	"path/filepath"

	"github.com/virtualcam/virtualcam/capture"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/video/card"
)

// CardFile is shown for a file that fails.
var CardFile = card.Card{Title: "The file does not play", Hint: "Virtual Cam's log says why."}

// fileProvider loops a media file as if it were a camera.
var fileProvider = Provider{
	Claims:   IsMediaFile,
	Describe: func(*Registry, string, config.Settings) Description { return Description{MayPause: true} },
	Open: func(ctx context.Context, s *Session, options capture.Options) (capture.Source, error) {
		return capture.Play(ctx, s.Text, s.magnified(options))
	},
	Explain: explainFile,
	Slow:    Advice{"the file", "The file has fewer frames per second than output.fps, so some are sent twice."},
}

// IsMediaFile reports whether a source is the path of a file, and not of a camera.
func IsMediaFile(text string) bool { return filepath.IsAbs(text) && !isCameraNode(text) }

func explainFile(*Session, error) Failure { return Failure{Card: CardFile, Retry: usualRetry} }
