package soundserver

import (
	"bytes"
	"encoding/binary"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/jfreymuth/pulse/proto"

	"github.com/virtualcam/virtualcam/internal/sys/identity"
)

func packet(command byte, values string) []byte {
	body := "L\x00\x00\x00" + string(command) + "L\x00\x00\x00\x01" + values
	header := binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(nil, uint32(len(body))), proto.Undefined)
	return append(append(header, make([]byte, headerSize-len(header))...), body...)
}

func filtered(stream []byte) []byte {
	out, _ := io.ReadAll(&packets{ReadWriter: bytes.NewBuffer(stream)})
	return out
}

func TestTheLibraryGetsOnlyWhatItCanRead(t *testing.T) {
	reply, long := packet(proto.OpReply, "tname\x00"), strings.Repeat("x", maxText)
	for name, c := range map[string][2][]byte{
		"a reply":            {reply, reply},
		"a long text":        {packet(proto.OpReply, "t"+long+"more\x00B\x01"), packet(proto.OpReply, "t"+long+"\x00B\x01")},
		"an unknown command": {append(packet(120, ""), reply...), reply},
		"half a packet":      {reply[:len(reply)-1], nil},
		"half a value":       {packet(proto.OpReply, "x\x00\x00\x01\x00ab"), nil},
	} {
		if got := filtered(c[0]); !bytes.Equal(got, c[1]) {
			t.Errorf("%s becomes %q", name, got)
		}
	}
}

func TestSoundGoesPastTheLibrary(t *testing.T) {
	reply, data := packet(proto.OpReply, ""), packet(proto.OpReply, "samples")
	binary.BigEndian.PutUint32(data[4:], 0) // a stream's channel
	var heard []byte
	out, _ := io.ReadAll(&packets{ReadWriter: bytes.NewBuffer(slices.Concat(data, reply, data)), sound: func(s []byte) { heard = append(heard, s...) }})
	if !bytes.Equal(out, reply) || !bytes.Equal(heard, bytes.Repeat(data[headerSize:], 2)) {
		t.Errorf("the library gets %q, and the recording %q", out, heard)
	}
}

func TestWhatFollowsTheLastReplyStaysOnTheSocket(t *testing.T) {
	reply, rest := packet(proto.OpReply, ""), packet(proto.OpReply, "tmore\x00")
	socket := bytes.NewBuffer(slices.Concat(packet(proto.OpRecordStreamKilled, ""), reply, rest))
	p := &packets{ReadWriter: socket}
	p.lastReply.Store(true)
	if out, _ := io.ReadAll(p); !bytes.HasSuffix(out, reply) || !bytes.Equal(socket.Bytes(), rest) || !p.killed.Load() {
		t.Errorf("the library gets %q, and %q stays", out, socket)
	}
}

func TestTheCallsSpeaker(t *testing.T) {
	speaker := func(id string) Device { return Device{Device: identity.Device{ID: id}, Monitor: id + ".monitor"} }
	desk, headset, virtual := speaker("desk"), speaker("headset"), Device{Device: identity.Device{ID: VirtualMicID}}
	zoom := App{Name: "zoom"}
	listening, music := Stream{App: zoom, Device: virtual.Device, records: true}, Stream{App: App{Name: "music"}, Device: desk.Device}
	for want, streams := range map[string][]Stream{
		"":                {listening, {App: zoom, Device: desk.Device, Paused: true}, {Device: desk.Device, records: true}, {App: zoom}},
		"desk.monitor":    {listening, music},
		"headset.monitor": {music, {App: zoom, Device: headset.Device}, listening},
	} {
		if got := (Snapshot{Devices: []Device{desk, headset}, VirtualMic: virtual, Streams: streams}).CallSpeaker(); got != want {
			t.Errorf("it is %q, and not %q", got, want)
		}
	}
}

func TestSoundIsFollowedThroughFilters(t *testing.T) {
	at := func(id string) identity.Device { return identity.Device{ID: id} }
	s := Snapshot{
		Devices: []Device{{Device: at("desk")}, {Device: at("echo"), filter: "a"}, {Device: at("beside"), filter: "c"}, {Device: at("stage")}},
		Streams: []Stream{
			{Device: at("echo"), records: true, filter: "b"}, {Device: at("stage"), filter: "b"},
			{Device: at(VirtualMicID), records: true, filter: "a"}, {Device: at("desk"), records: true, filter: "c"},
			{Device: at("stage"), records: true, filter: "a"}, {Device: at(VirtualMicID), records: true}, {Device: at("desk")},
		},
	}
	if got := s.Downstream(VirtualMicID); !slices.Equal(got, []string{VirtualMicID, "echo", "stage"}) {
		t.Error(got)
	}
}

func FuzzPackets(f *testing.F) {
	f.Add("Ptkey\x00L\x00\x00\x00\x01x\x00\x00\x00\x01aNv\x01abcdm\x02ab")
	f.Fuzz(func(t *testing.T, values string) {
		if once := filtered(packet(proto.OpReply, values)); !bytes.Equal(filtered(bytes.Clone(once)), once) || len(once) > headerSize+10+len(values) {
			t.Errorf("it becomes %q", once)
		}
	})
}

func TestAnAppIsNotNamedAfterItsLibrary(t *testing.T) {
	for want, names := range map[string][2]string{
		"zoom": {"ZOOM VoiceEngine", "zoom"}, "chrome": {"Chrome input", "chrome (deleted)"}, "firefox": {"Firefox", "firefox"}, "Jitsi": {"Jitsi", "java"}, "": {},
	} {
		properties := map[string]string{"application.name": names[0], "application.process.binary": names[1]}
		if got := NameApp(func(key string) string { return properties[key] }); got.Name != want {
			t.Errorf("%q is named %q", names, got.Name)
		}
	}
}
