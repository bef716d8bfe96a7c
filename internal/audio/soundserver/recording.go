package soundserver

import (
	"context"
	"encoding/binary"
	"math"
	"sync"

	"github.com/jfreymuth/pulse/proto"

	"github.com/virtualcam/virtualcam/internal/sys/latest"
)

// Rate is that of a Recording, whatever the microphone has: the server converts.
const Rate = 48000

const (
	// We ask for stereo and mix it ourselves, since PipeWire's mix is 3 dB louder than either side.
	channels   = 2
	frameBytes = 4 * channels
	// fragment is the frames that the server sends at a time. PipeWire would round 10 ms down to
	// a power of two, and so wake everything twice as often.
	fragment = 512
	// backlog is the most frames that wait, here and in the server each. Older ones are of no use in a call.
	backlog = Rate / 4
)

// A Recording is the sound of one source, on a connection of its own.
type Recording struct {
	arrived    latest.Signal
	connection *Connection
	mu         sync.Mutex
	waiting    []byte
}

// Record records a source until Close or the end of the context. The server never moves the
// recording to another source.
func Record(ctx context.Context, source string) (*Recording, error) {
	r := &Recording{arrived: latest.NewSignal()}
	c, err := connect(ctx, r.receive)
	if err != nil {
		return nil, err
	}
	properties := proto.PropList{}
	for key, value := range map[string]string{
		"media.name": "Microphone", "node.group": AppID,
		// WirePlumber would else go by where the user once moved us, or fall back on the default, which may be Virtual Mic.
		"state.restore-props": "false", "state.restore-target": "false", "node.dont-fallback": "true", "node.dont-move": "true",
	} {
		properties[key] = proto.PropListString(value)
	}
	var stream proto.CreateRecordStreamReply
	err = c.ask(&proto.CreateRecordStream{
		SampleSpec: proto.SampleSpec{Format: proto.FormatFloat32LE, Channels: channels, Rate: Rate},
		ChannelMap: proto.ChannelMap{proto.ChannelFrontLeft, proto.ChannelFrontRight}, ChannelVolumes: proto.ChannelVolumes{0, 0},
		SourceIndex: proto.Undefined, SourceName: source, DirectOnInputIndex: proto.Undefined, NoMove: true, Corked: true,
		BufferMaxLength: backlog * frameBytes, BufferFragSize: fragment * frameBytes, AdjustLatency: true, Properties: properties,
	}, &stream)
	// Were it to run with its group before it is linked, PipeWire 0.3 would often keep it a cycle behind for good.
	if err == nil {
		err = c.ask(&proto.CorkRecordStream{StreamIndex: stream.StreamIndex, Corked: false}, nil)
	}
	if err != nil {
		c.Close()
		return nil, err
	}
	r.connection = c
	return r, nil
}

func (r *Recording) receive(sound []byte) {
	r.mu.Lock()
	r.waiting = append(r.waiting, sound...)
	if old := len(r.waiting)/frameBytes - backlog; old > 0 {
		r.drop(old * frameBytes)
	}
	r.mu.Unlock()
	r.arrived.Notify()
}

func (r *Recording) drop(bytes int) { r.waiting = r.waiting[:copy(r.waiting, r.waiting[bytes:])] }

// Take fills a block with mono samples if enough have arrived, and says how many frames still wait.
func (r *Recording) Take(block []float32) (filled bool, left int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	filled = len(r.waiting) >= frameBytes*len(block)
	if filled {
		for i := range block {
			frame := binary.LittleEndian.Uint64(r.waiting[frameBytes*i:])
			block[i] = (math.Float32frombits(uint32(frame)) + math.Float32frombits(uint32(frame>>32))) / 2
		}
		r.drop(frameBytes * len(block))
	}
	return filled, len(r.waiting) / frameBytes
}

// Signals returns a channel that gets a value when there is sound to Take, and one that does when the source or the server has gone.
func (r *Recording) Signals() (arrived, ended <-chan struct{}) {
	return r.arrived, r.connection.events
}

// Close lets go of the source.
func (r *Recording) Close() { r.connection.Close() }
