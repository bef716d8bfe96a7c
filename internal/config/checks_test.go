package config_test

import (
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/config/checks"
)

// The tests inside the package cannot import the real checks, since those import the package.
func init() { config.RealChecks = checks.All }
