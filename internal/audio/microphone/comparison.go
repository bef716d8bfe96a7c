package microphone

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/virtualcam/virtualcam/internal/audio"
)

// Why a test recording can fail.
var (
	ErrMuted   = errors.New("you are muted, so nothing is recorded; unmute, and try again")
	ErrNoSound = errors.New("no sound comes from the microphone")
)

// A Comparison is one stretch of the microphone's sound, twice: mono, at audio.Rate, and lined up.
type Comparison struct{ Plain, Denoised []float32 }

// Compare records the microphone into memory, and returns it as Virtual Mic would send it without and with noise reduction.
// It has the microphone opened as an app would. A mute ends it, and nothing of it is kept.
func (m *Microphone) Compare(ctx context.Context, length time.Duration) (Comparison, error) {
	if m.settings.Load().Muted {
		return Comparison{}, ErrMuted
	}
	count := int(length / blockTime)
	meter := m.rawMeter(true, count)
	defer meter.Close()
	heard := make([]float32, 0, count*audio.Block)
	for range count {
		select {
		case <-ctx.Done():
			return Comparison{}, ctx.Err()
		case <-time.After(stallTimeout):
			return Comparison{}, ErrNoSound
		case b := <-meter.raw:
			if m.settings.Load().Muted {
				return Comparison{}, ErrMuted
			}
			heard = append(heard, b[:]...)
		}
	}
	settings := m.settings.Load()
	plain := audio.Settings{AutoLevel: settings.AutoLevel, GainDB: settings.GainDB}
	denoised := plain
	denoised.Denoise = settings.Strength
	return Comparison{m.processed(heard, plain), m.processed(heard, denoised)}, nil
}

// processed takes whole blocks, and leaves out the chain's latency. The automatic level begins where the live one is.
func (m *Microphone) processed(sound []float32, settings audio.Settings) []float32 {
	chain := audio.NewChain(1, settings)
	defer chain.Close()
	chain.SetAutoGain(m.autoGain())
	padded := slices.Concat(sound, make([]float32, (audio.Latency/audio.Block+1)*audio.Block))
	for b := range slices.Chunk(padded, audio.Block) {
		chain.Process(b, settings)
	}
	return padded[audio.Latency:][:len(sound)]
}
