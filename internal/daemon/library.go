package daemon

import (
	"errors"
	"fmt"

	"github.com/virtualcam/virtualcam/internal/media/library"
	"github.com/virtualcam/virtualcam/internal/sys/files"
)

// Library returns the user's recordings, files and stills.
func (d *Daemon) Library() *library.Library { return d.library }

// Uses knows every file that must not be deleted or renamed. The zero value takes them all to be in use.
type Uses struct {
	reasons map[files.ID]func(name string) string
}

// Uses returns the uses of this moment. To ask it about a file costs the same however many there are.
func (d *Daemon) Uses() Uses {
	s := d.status.Now()
	if !s.Trusted {
		return Uses{}
	}
	u, seen := Uses{map[files.ID]func(string) string{}}, map[string]bool{"": true}
	add := func(path, before, after string) {
		if seen[path] {
			return
		}
		seen[path] = true
		if id, exists := files.Identify(path); exists && u.reasons[id] == nil {
			u.reasons[id] = func(name string) string { return before + "“" + name + "”" + after }
		}
	}
	add(s.Air.File, "", " is on air; stop it first")
	add(s.heldFile, "", " goes on playing when you are back; stop it first")
	add(s.Looping.File, "", " is being made into a loop; wait until that is done")
	for _, use := range s.loaded.Uses() {
		if use.By == "" {
			add(use.File, "", " is in use; choose another background, picture or camera first")
		} else {
			add(use.File, use.By+" uses ", "; change that first")
		}
	}
	return u
}

// Check returns why a file must stay where it is, or nil.
func (u Uses) Check(path, name string) error {
	if u.reasons == nil {
		return fmt.Errorf("“%s” may be in use: %w", name, errUntrusted)
	} else if id, exists := files.Identify(path); exists && u.reasons[id] != nil {
		return errors.New(u.reasons[id](name))
	}
	return nil
}
