package microphone

import (
	"fmt"
	"slices"

	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/phone/pairing"
	"github.com/virtualcam/virtualcam/internal/sys/identity"
)

// An Input is a phone's open microphone.
type Input interface {
	// Signals returns a channel that has a value when there is sound to take, and one for when the microphone has gone.
	Signals() (arrived, ended <-chan struct{})
	// Take fills a block if enough has arrived, and says how many samples still wait.
	Take(block []float32) (filled bool, left int)
	Close()
}

// A Phone is a paired camera.
type Phone struct {
	pairing.Device
	Sounds bool // it is connected, and has a microphone
}

func (p Phone) input() identity.Device {
	return identity.Device{Kind: identity.Microphone, ID: p.Source(), Name: p.Name}
}

// UpdatePhones never waits.
func (m *Microphone) UpdatePhones(phones []Phone) {
	if before := m.phones.Swap(&phones); !slices.Equal(*before, phones) {
		m.wake.Notify()
	}
}

// choose is Choose, with the phones. Auto is never one of them.
func (c *controller) choose() (identity.Device, error) {
	if !config.IsPhone(c.config.Source) {
		return Choose(c.server, c.config.Source, c.formerDefault)
	}
	p, err := pairing.FindSource(*c.phones.Load(), c.config.Source)
	if err != nil {
		return identity.Device{}, err
	} else if !p.Sounds {
		return identity.Device{}, fmt.Errorf("the phone %q is not connected, or its page has no microphone", p.Name)
	}
	return p.input(), nil
}

func (c *controller) inputs() []identity.Device {
	all := Inputs(c.server)
	for _, p := range *c.phones.Load() {
		if p.Sounds {
			all = append(all, p.input())
		}
	}
	return all
}
