package daemon

import (
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/virtualcam/virtualcam/internal/daemon/retention"
)

// limits are the settings by which the history and the stills are deleted. They are safe for concurrent use.
type limits struct {
	log       *slog.Logger
	retention retention.Limits
	logged    sync.Map // the last message for each key
}

// inForce returns the value in force of a setting by which things are deleted.
func (l *limits) inForce(s Status, key string, wanted int, needed func() int) int {
	chosen := s.loaded.Chosen(key) && !s.loaded.Partial || slices.Contains(s.Locked, key)
	limit := l.retention.InForce(retention.Setting{Key: key, Value: wanted, Chosen: chosen, Needed: needed}, time.Now())
	message := ""
	if limit != wanted && chosen {
		message = fmt.Sprintf("%s is lowered to %d in %.0f minutes; nothing is deleted until then", key, wanted, retention.Grace.Minutes())
	} else if limit != wanted {
		message = fmt.Sprintf("%s stays at %d, since you have not chosen %d; set it yourself to delete what is over the limit", key, limit, wanted)
	}
	if before, _ := l.logged.Swap(key, message); message != "" && before != message {
		l.log.Info(message)
	}
	return limit
}
