// Package checks has the checks of the settings that package config cannot make without loading a file, a model or a font,
// or knowing the kinds of source.
package checks

import (
	"context"
	"errors"
	"image"
	"sync/atomic"
	"time"

	"github.com/virtualcam/virtualcam/capture"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/media/picture"
	"github.com/virtualcam/virtualcam/internal/segment/model"
	"github.com/virtualcam/virtualcam/internal/source"
	"github.com/virtualcam/virtualcam/internal/sys/files"
	"github.com/virtualcam/virtualcam/internal/video/card"
)

// All is for config.Loader.
var All = &config.Checks{Source: source.Normalize, IsMediaFile: source.IsMediaFile, Media: checkMedia, Picture: checkPicture, Model: checkModel, CardText: checkCardText}

// lastGood is the version of the file that has last passed, since one change of the settings checks a file several times.
var lastGood atomic.Value

func checkMedia(path string) error {
	version := files.Version(path)
	if lastGood.Load() == version {
		return nil
	}
	// Other changes, such as muting, wait behind this one. A file that is slow to check is left for the daemon to try.
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Second)
	defer cancel()
	if _, err := capture.Inspect(ctx, path); err != nil && ctx.Err() == nil {
		return err
	}
	lastGood.Store(version)
	return nil
}

func checkPicture(path string) error {
	if picture.IdentifyFile(path).Format == "" {
		return errors.New("it is not a " + picture.Names + " picture")
	}
	return checkMedia(path)
}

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
