package screen

import (
	"errors"
	"image"
	"strings"
	"sync"
	"testing"

	"github.com/jezek/xgb"
	"github.com/jezek/xgb/damage"
	"github.com/jezek/xgb/xproto"

	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

// With each extension less, the server numbers the others' events and errors anew.
func TestErrorsArriveWhileOtherServersAreMet(t *testing.T) {
	const nothing = 12345
	desktop(t)
	first := Must(openDisplay())
	defer first.Close()
	Must(damage.QueryVersion(first.Conn, 1, 1).Reply())

	var asking sync.WaitGroup
	defer asking.Wait()
	met := make(chan struct{})
	defer close(met)
	asking.Go(func() {
		for {
			var refusal xgb.Error
			if err := damage.DestroyChecked(first.Conn, nothing).Check(); !errors.As(err, &refusal) || refusal.BadId() != nothing {
				t.Errorf("got %v", err)
				return
			}
			select {
			case <-met:
				return
			default:
			}
		}
	})
	for _, options := range []string{"-extension MIT-SHM", "-extension SECURITY", "-extension SECURITY -extension RANDR"} {
		desktop(t, strings.Fields(options)...)
		Must(openDisplay()).Close()
	}
}

func TestAnExtensionsEventArrives(t *testing.T) {
	x := desktop(t, "-extension", "MIT-SHM")
	d := Must(openDisplay())
	defer d.Close()
	Must(damage.QueryVersion(d.Conn, 1, 1).Reply())
	damage.Create(d.Conn, Must(damage.NewDamageId(d.Conn)), xproto.Drawable(d.root), damage.ReportLevelNonEmpty)
	x.Window("Drawn", image.Rect(0, 0, 10, 10), red)
	Eventually(t, "the server reports the drawing", func() bool {
		event, _ := d.PollForEvent()
		return event != nil
	})
}
