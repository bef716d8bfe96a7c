package source

import (
	"context"
	"errors"
	"sync/atomic"

	"github.com/virtualcam/virtualcam/capture"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/source/screen"
	"github.com/virtualcam/virtualcam/internal/video/card"
)

var cardScreen = card.Card{Title: "The screen is not shared", Hint: "Virtual Cam's log says why."}

var screenProvider = Provider{
	Keyword: config.SourceScreen,
	Describe: func(r *Registry, _ string, settings config.Settings) Description {
		selection := screen.Selection{Area: settings.Screen.Area, Pointer: settings.Screen.Pointer}
		return Description{Content: Finished, ShowsScreen: true, Variant: screenVariant{selection, r.screen.prompts.Load()}}
	},
	Open:     openScreen,
	Explain:  explainScreen,
	Slow:     Advice{"the screen", "Show a window or a smaller region."},
	OnChange: promptAgain,
}

// screenAccess is the desktop's permission to share the screen.
type screenAccess struct {
	desktop screen.Desktop
	refused atomic.Bool  // when the desktop was last asked
	prompts atomic.Int64 // grows when the user wants the desktop to ask again
}

type screenVariant struct {
	selection screen.Selection
	prompts   int64
}

func openScreen(ctx context.Context, s *Session, options capture.Options) (capture.Source, error) {
	access := &s.registry.screen
	opened, err := access.desktop.Open(ctx, s.Variant.(screenVariant).selection, options)
	if err == nil {
		access.refused.Store(false)
	}
	return opened, err
}

// explainScreen does not retry after a refusal, since each attempt would show the desktop's dialog.
func explainScreen(s *Session, err error) Failure {
	if errors.As(err, new(screen.Refusal)) {
		s.registry.screen.refused.Store(true)
		return Failure{Card: cardScreen, Retry: noRetry}
	}
	return Failure{Card: cardScreen, Retry: usualRetry}
}

// promptAgain has the desktop ask again if the user chooses the screen after a refusal, or sets its area.
func promptAgain(r *Registry, values map[string]any) {
	_, areaSet := values["screen.area"]
	chosen := values[config.KeySource] == config.SourceScreen || values["background.mode"] == config.ModeScreen
	if areaSet {
		r.screen.desktop.Forget()
	}
	if areaSet || chosen && r.screen.refused.Swap(false) {
		r.screen.prompts.Add(1)
	}
}
