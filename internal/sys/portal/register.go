package portal

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/adrg/xdg"
	"github.com/godbus/dbus/v5"

	"github.com/virtualcam/virtualcam/internal/sys/files"
)

// appID is the name under which the desktop remembers our hot keys. GNOME takes only names of this form.
const appID = "io.github.virtualcam.VirtualCam"

// appEntry gives the id a name and an icon. It is in no menu, and is never started, but the portal wants a command that exists.
const appEntry = "[Desktop Entry]\nType=Application\nName=Virtual Cam\nIcon=camera-web\nExec=true\nNoDisplay=true\n"

// Register tells the portal which app a connection belongs to. It must be the connection's first call to the portal.
// Without it, the portal takes the program for the terminal that started it, or refuses it hot keys.
func Register(ctx context.Context, bus *dbus.Conn) error {
	path := filepath.Join(xdg.DataHome, "applications", appID+".desktop")
	if _, err := os.Stat(path); err != nil {
		if err := files.Replace(path, []byte(appEntry), 0o644); err != nil {
			return fmt.Errorf("the desktop cannot be told this app's name: %w", err)
		}
	}
	err := bus.Object(Name, Path).CallWithContext(ctx, "org.freedesktop.host.portal.Registry.Register", 0, appID, Values{}).Err
	if refusal, ok := errors.AsType[dbus.Error](err); err == nil || ok && strings.HasPrefix(refusal.Name, "org.freedesktop.DBus.Error.Unknown") {
		return nil // Portals before 1.20 have no registry, and need none.
	}
	return fmt.Errorf("the desktop's portal does not accept this app: %w", err)
}
