package soundserver

import (
	"context"
	"encoding/binary"
	"math"
	"slices"

	"github.com/jfreymuth/pulse/proto"
)

// CallSpeaker returns the monitor of the speaker on which the other side of a call is heard. That is the one that a
// listener of Virtual Mic plays to, or else any that plays. It returns "" if none does.
func (s Snapshot) CallSpeaker() (monitor string) {
	for _, stream := range s.Streams {
		i := slices.IndexFunc(s.Devices, func(d Device) bool { return d.Device == stream.Device })
		if stream.records || stream.Paused || i < 0 {
			continue
		}
		if slices.ContainsFunc(s.Streams, func(other Stream) bool {
			return other.Device == s.VirtualMic.Device && other.App.Name == stream.App.Name
		}) {
			return s.Devices[i].Monitor
		} else if monitor == "" {
			monitor = s.Devices[i].Monitor
		}
	}
	return monitor
}

// WatchPeaks follows a source as a desktop's volume meter does, until the connection is closed. It gets no sound: the server
// sends only the peak of each 40 ms. They are given to a function, on a goroutine of the connection.
func WatchPeaks(ctx context.Context, source string, onPeak func(float32)) (*Connection, error) {
	const rate, sampleBytes = 25, 4
	c, err := connect(ctx, func(peaks []byte) {
		for ; len(peaks) >= sampleBytes; peaks = peaks[sampleBytes:] {
			onPeak(math.Float32frombits(binary.LittleEndian.Uint32(peaks)))
		}
	})
	if err != nil {
		return nil, err
	}
	request := recordingOf(source, map[string]string{"media.name": "Level of the call's speaker"})
	request.SampleSpec = proto.SampleSpec{Format: proto.FormatFloat32LE, Channels: 1, Rate: rate}
	request.ChannelMap, request.ChannelVolumes = proto.ChannelMap{proto.ChannelMono}, proto.ChannelVolumes{0}
	request.BufferMaxLength, request.BufferFragSize = proto.Undefined, 2*sampleBytes
	request.PeakDetect, request.DontInhibitAutoSuspend = true, true
	if err := c.ask(request, &proto.CreateRecordStreamReply{}); err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}
