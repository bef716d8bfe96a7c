package daemon

import (
	"cmp"
	"errors"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/trouble"
	"github.com/virtualcam/virtualcam/internal/video/badlink"
)

var errStillSimulated = errors.New("your picture and sound break up on purpose, since a bad connection is still being simulated. " +
	"To end that, switch “Simulate a bad connection” off, or run: virtualcam set connection.simulate off")

// simulatedConnection is the bad connection. The picture and the sound go by the same link, and so break up together.
type simulatedConnection struct {
	settings config.Connection
	link     badlink.Link
	// sinceStart means that its settings have not changed since they were first read, so the user may have forgotten them.
	sinceStart bool
}

// reconcileConnection starts the bad connection's time when it is switched on, or changed.
func (d *Daemon) reconcileConnection() {
	c, wanted := &d.connection, d.settings.values.Connection
	var notice error
	if c.sinceStart && wanted.Simulate != config.Off && !slices.Contains(d.settings.loaded.Overridden, "connection.simulate") {
		notice = errStillSimulated
	}
	d.troubles.Notify(trouble.Connection, notice)
	if wanted != c.settings {
		c.settings, c.link = wanted, badlink.Link{}
		if wanted.Simulate != config.Off {
			c.link = badlink.Link{Quality: wanted.Quality(), Seed: cmp.Or(uint64(wanted.Seed), rand.Uint64()), Since: time.Now()}
		}
	}
}
