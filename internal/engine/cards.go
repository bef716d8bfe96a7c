package engine

import (
	"errors"
	"io/fs"

	"github.com/virtualcam/virtualcam/capture"
	"github.com/virtualcam/virtualcam/devices"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/video/card"
	"github.com/virtualcam/virtualcam/platform"
)

var (
	cardStandby   = card.Card{Title: platform.CameraName, Hint: "The picture will be here in a moment."}
	cardOff       = card.Card{Title: "Camera off"}
	cardSettings  = card.Card{Title: "Camera paused", Hint: "The settings have a mistake. Run: virtualcam config check"}
	cardBusy      = card.Card{Title: "Camera busy", Hint: "Another app is using it. The picture returns when it lets go."}
	cardUnplugged = card.Card{Title: "Camera not connected", Hint: "The picture returns when it is plugged in."}
	cardSilent    = card.Card{Title: "Camera not responding", Hint: "Trying again."}
	cardDenied    = card.Card{Title: "No access to the camera", Hint: "Run: virtualcam doctor"}
	cardBroken    = card.Card{Title: "Camera not working", Hint: "Run: virtualcam doctor"}
	cardFile      = card.Card{Title: "The file does not play", Hint: "Virtual Cam's log says why."}
	cardSound     = card.Card{Title: "Playing sound"}
	cardScreen    = card.Card{Title: "The screen is not shared", Hint: "Virtual Cam's log says why."}
	cardUnreached = card.Card{Title: "Camera not reachable", Hint: "Trying again."}
)

func cardFor(o order, err error) card.Card {
	switch {
	case o.file, o.act != nil:
		return cardFile
	case o.source == config.SourceScreen:
		return cardScreen
	case config.IsPhone(o.source):
		return cardForPhone(err)
	case config.IsURL(o.source):
		return cardUnreached
	case errors.Is(err, capture.ErrBusy):
		return cardBusy
	case errors.Is(err, capture.ErrUnplugged), errors.Is(err, devices.ErrNotFound):
		return cardUnplugged
	case errors.Is(err, capture.ErrSilent):
		return cardSilent
	case errors.Is(err, fs.ErrPermission):
		return cardDenied
	default:
		return cardBroken
	}
}
