package soundserver

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"

	"github.com/jfreymuth/pulse/proto"
)

// Rate is that of a recording, whatever the microphone has: the server converts.
const Rate = 48000

const (
	// We ask for stereo and mix it ourselves, since PipeWire's mix is 3 dB louder than either side.
	channels   = 2
	frameBytes = 4 * channels
	// fragment is the frames that the server sends at a time. PipeWire would round 10 ms down to
	// a power of two, and so wake everything twice as often.
	fragment = 512
	// backlog is the most frames that wait in the server. Older ones are of no use in a call.
	backlog = Rate / 4
)

// Record starts recording a source on a connection of its own, and returns that connection's socket. What follows on it
// is whole packets, of stereo floats or of commands. The server never moves the recording to another source.
func Record(ctx context.Context, source string) (*os.File, error) {
	c, err := Connect(ctx)
	if err != nil {
		return nil, err
	}
	defer c.Close()
	request := recordingOf(source, map[string]string{"media.name": "Microphone", "node.group": AppID})
	request.SampleSpec = proto.SampleSpec{Format: proto.FormatFloat32LE, Channels: channels, Rate: Rate}
	request.ChannelMap, request.ChannelVolumes = proto.ChannelMap{proto.ChannelFrontLeft, proto.ChannelFrontRight}, proto.ChannelVolumes{0, 0}
	request.BufferMaxLength, request.BufferFragSize = backlog*frameBytes, fragment*frameBytes
	// Were it to run with its group before it is linked, PipeWire 0.3 would often keep it a cycle behind for good.
	request.Corked = true
	var stream proto.CreateRecordStreamReply
	if err := c.ask(request, &stream); err != nil {
		return nil, err
	}
	c.packets.lastReply.Store(true)
	if err := c.ask(&proto.CorkRecordStream{StreamIndex: stream.StreamIndex, Corked: false}, nil); err != nil {
		return nil, err
	} else if c.packets.killed.Load() {
		return nil, errors.New("the sound server has ended the recording")
	}
	socket, err := c.socket.(interface{ File() (*os.File, error) }).File()
	if err != nil {
		return nil, fmt.Errorf("keep the recording's socket: %w", err)
	}
	return socket, nil
}

// recordingOf returns a request, without a format, for a recording that stays with its source.
func recordingOf(source string, properties map[string]string) *proto.CreateRecordStream {
	// WirePlumber would else go by where the user once moved us, or fall back on the default, which may be Virtual Mic.
	all := map[string]string{"state.restore-props": "false", "state.restore-target": "false", "node.dont-fallback": "true", "node.dont-move": "true"}
	maps.Copy(all, properties)
	list := proto.PropList{}
	for key, value := range all {
		list[key] = proto.PropListString(value)
	}
	return &proto.CreateRecordStream{
		SourceIndex: proto.Undefined, SourceName: source, DirectOnInputIndex: proto.Undefined, NoMove: true, AdjustLatency: true, Properties: list,
	}
}
