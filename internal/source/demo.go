package source

import (
	"context"

	"github.com/virtualcam/virtualcam/capture"
	"github.com/virtualcam/virtualcam/internal/config"
)

var demoProvider = Provider{
	Keyword: config.Demo,
	Open: func(_ context.Context, _ *Session, options capture.Options) (capture.Source, error) {
		return capture.Demo(options)
	},
}
