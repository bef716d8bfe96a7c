// Package checks has the checks of the settings that package config cannot make without loading a model or a font,
// or knowing the kinds of source.
package checks

import (
	"context"
	"image"

	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/segment/model"
	"github.com/virtualcam/virtualcam/internal/source"
	"github.com/virtualcam/virtualcam/internal/video/card"
)

// All is for config.Loader.
var All = &config.Checks{Source: source.Normalize, IsMediaFile: source.IsMediaFile, Model: checkModel, CardText: checkCardText}

func checkModel(path string) error {
	own, err := model.Open(path, 1, model.Sizes{Picture: image.Pt(640, 360), Thumbnail: image.Pt(288, 160)})
	if err == nil {
		own.Close()
	}
	return err
}

func checkCardText(text string) error {
	_, err := card.Message(context.Background(), text, image.Pt(32, 18))
	return err
}
