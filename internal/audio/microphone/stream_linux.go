package microphone

import (
	"errors"
	"fmt"
	"time"

	"github.com/virtualcam/virtualcam/internal/audio/realtime"
	"github.com/virtualcam/virtualcam/internal/audio/soundserver"
	"github.com/virtualcam/virtualcam/internal/sys/pipewire/player"
	"github.com/virtualcam/virtualcam/platform"
)

func loadPipeWire() error { return player.Load() }

func openStream(r route) (outlet, error) {
	p, err := player.Open(r.node, soundserver.VirtualMicID, map[string]string{
		"application.name": platform.CameraName, "application.id": soundserver.AppID, "node.name": soundserver.AppID,
		"media.type": "Audio", "media.category": "Playback", "media.name": platform.MicrophoneName,
		"node.latency": fmt.Sprint("512/", soundserver.Rate), "node.group": soundserver.AppID, "node.autoconnect": "false", "state.restore-props": "false",
	})
	if err != nil {
		return nil, err
	}
	return &stream{p, time.Now()}, nil
}

// A stream is the outlet for PipeWire, which fetches the sound by its own clock.
type stream struct {
	*player.Player
	taken time.Time
}

func (s *stream) write(b *block, gathered int) { s.Write(b, gathered) }
func (s *stream) direct() realtime.Outlet      { return realtime.Callback(s.Callback()) }
func (s *stream) lag() time.Duration           { return player.UsualLag }
func (s *stream) pad()                         {}
func (s *stream) close()                       { s.Close() }

func (s *stream) check(now time.Time) error {
	taken, err := s.Check()
	if taken {
		s.taken = now
	} else if err == nil && now.Sub(s.taken) > stallTimeout {
		err = errors.New("PipeWire takes no sound; is WirePlumber running?")
	}
	return err
}
