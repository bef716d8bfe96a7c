// Package macostest is a Mac in memory, for tests on any system.
package macostest

import (
	"errors"
	"image"
	"slices"
	"sync"

	"github.com/virtualcam/virtualcam/internal/sys/latest"
	"github.com/virtualcam/virtualcam/internal/sys/macos"
)

// A Camera is a device of a Mac.
type Camera struct {
	UID, Name, Transport string
	Sizes                []image.Point // each at 30 frames a second
	// MoreFormats come before those.
	MoreFormats []macos.Format
	// Extension gives it a sink stream beside its source stream.
	Extension bool
	// Undirected keeps its streams from telling their direction.
	Undirected bool
	// Users counts the other processes that stream from it.
	Users int
	// Pictures is what it gives while it is on, of which it keeps the newest. Nil makes it silent.
	Pictures latest.Value[macos.Picture]

	// These are the Mac's to change.
	On       macos.Format // that this process captures at, or zero
	Feeding  bool
	Starts   int      // of its sink stream
	Received [][]byte // NV12 without padding
}

// A Microphone is a sound device of a Mac.
type Microphone struct {
	Name                string
	OutputOnly, Running bool
}

// A Mac is a macos.System. Once it is in use, its fields are reached through Do.
type Mac struct {
	Cameras     []*Camera
	Microphones []Microphone
	// Recording has the programs that record. Before14 makes the Mac keep them to itself.
	Recording []string
	Before14  bool
	Answer    macos.Access
	// Broken is what opening a sink or a camera fails with.
	Broken error

	mu sync.Mutex
}

// OBS returns that program's camera extension.
func OBS() *Camera {
	return &Camera{UID: macos.OBSUID, Name: macos.OBSName, Transport: "virt", Sizes: []image.Point{{1920, 1080}}, Extension: true}
}

// Do runs a function that looks at the Mac or changes it.
func (m *Mac) Do(f func()) {
	m.mu.Lock()
	defer m.mu.Unlock()
	f()
}

// Objects are numbered from these, by their place in their list.
const (
	devices   = 100
	sources   = 200
	sinks     = 300
	processes = 400
)

var errUnknown = errors.New("OSStatus 'who?'")

func objects(first, count int) (all []uint32) {
	for i := range count {
		all = append(all, uint32(first+i))
	}
	return all
}

func flag(on bool) []uint32 { return []uint32{map[bool]uint32{true: 1}[on]} }

// Numbers is part of macos.System.
func (m *Mac) Numbers(f macos.Framework, object macos.Object, p macos.Property) ([]uint32, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	kind, i := int(object)/100*100, int(object)%100
	answers := map[macos.Property][]uint32{}
	switch video := f == macos.CoreMediaIO; {
	case video && object == macos.SystemObject:
		answers[macos.DeviceList] = objects(devices, len(m.Cameras))
	case video && kind == devices && i < len(m.Cameras):
		c := m.Cameras[i]
		answers[macos.Transport] = []uint32{macos.Code(c.Transport)}
		answers[macos.RunningSomewhere] = flag(c.Users > 0 || c.Feeding || c.On != macos.Format{})
		answers[macos.Streams] = objects(sources+i, 1)
		if c.Extension {
			answers[macos.Streams] = []uint32{uint32(sources + i), uint32(sinks + i)}
		}
	case video && kind != devices && !m.Cameras[i].Undirected:
		answers[macos.Direction] = flag(kind == sources)
	case video:
	case object == macos.SystemObject:
		answers[macos.DeviceList] = objects(devices, len(m.Microphones))
		if !m.Before14 {
			answers[macos.ProcessList] = objects(processes, len(m.Recording)+1) // the last one only plays
		}
	case kind == devices && i < len(m.Microphones):
		answers[macos.RunningSomewhere] = flag(m.Microphones[i].Running)
		answers[macos.InputStreams] = objects(sources, int(flag(!m.Microphones[i].OutputOnly)[0]))
	case kind == processes:
		answers[macos.RunningInput], answers[macos.ProcessID] = flag(i < len(m.Recording)), []uint32{uint32(i)}
	}
	if answer, known := answers[p]; known {
		return answer, nil
	}
	return nil, errUnknown
}

// Text is part of macos.System.
func (m *Mac) Text(f macos.Framework, object macos.Object, p macos.Property) (string, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	switch i := int(object) - devices; {
	case f == macos.CoreAudio && i < len(m.Microphones) && p == macos.Name:
		return m.Microphones[i].Name, nil
	case f == macos.CoreMediaIO && i < len(m.Cameras):
		return map[macos.Property]string{macos.Name: m.Cameras[i].Name, macos.UID: m.Cameras[i].UID}[p], nil
	}
	return "", errUnknown
}

// Program is part of macos.System.
func (m *Mac) Program(pid int) (path string) {
	m.Do(func() {
		path = append(slices.Clone(m.Recording), "/System/Applications/Music.app/Contents/MacOS/Music")[min(pid, len(m.Recording))]
	})
	return path
}

// Access is part of macos.System.
func (m *Mac) Access() (a macos.Access) {
	m.Do(func() { a = m.Answer })
	return a
}

func (m *Mac) camera(uid string) *Camera {
	if i := slices.IndexFunc(m.Cameras, func(c *Camera) bool { return c.UID == uid }); i >= 0 {
		return m.Cameras[i]
	}
	return new(Camera)
}

// Formats is part of macos.System.
func (m *Mac) Formats(uid string) (formats []macos.Format) {
	m.Do(func() {
		formats = slices.Clone(m.camera(uid).MoreFormats)
		for _, size := range m.camera(uid).Sizes {
			formats = append(formats, macos.Format{Size: size, Rate: 30})
		}
	})
	return formats
}
