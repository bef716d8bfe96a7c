package soundserver

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/jfreymuth/pulse/proto"

	"github.com/virtualcam/virtualcam/internal/sys/identity"
)

const (
	// placeholder is the speaker that the server makes up while there is none.
	placeholder = "auto_null"
	// meterRate is the most samples a second that a meter takes. Most take 25, and some one for each frame of the screen.
	meterRate = 500
)

// lists are the server's answers.
type lists struct {
	server     proto.GetServerInfoReply
	cards      proto.GetCardInfoListReply
	sinks      proto.GetSinkInfoListReply
	sources    proto.GetSourceInfoListReply
	playing    proto.GetSinkInputInfoListReply
	recordings proto.GetSourceOutputInfoListReply
	clients    proto.GetClientInfoListReply
}

// TakeSnapshot is Connection.Snapshot on a connection of its own.
func TakeSnapshot(ctx context.Context) (Snapshot, error) {
	c, err := Connect(ctx)
	if err != nil {
		return Snapshot{}, err
	}
	defer c.Close()
	return c.Snapshot()
}

// Snapshot asks the server how things stand.
func (c *Connection) Snapshot() (Snapshot, error) {
	var l lists
	for _, question := range []struct {
		request proto.RequestArgs
		reply   proto.Reply
	}{
		{&proto.GetServerInfo{}, &l.server}, {&proto.GetCardInfoList{}, &l.cards},
		{&proto.GetSinkInfoList{}, &l.sinks}, {&proto.GetSourceInfoList{}, &l.sources},
		{&proto.GetSinkInputInfoList{}, &l.playing}, {&proto.GetSourceOutputInfoList{}, &l.recordings},
		{&proto.GetClientInfoList{}, &l.clients},
	} {
		if err := c.ask(question.request, question.reply); err != nil {
			return Snapshot{}, err
		}
	}
	return l.snapshot(), nil
}

func text(properties proto.PropList, key string) string {
	return strings.ToValidUTF8(strings.TrimSuffix(string(properties[key]), "\x00"), "\ufffd")
}

func (l *lists) snapshot() Snapshot {
	s := Snapshot{Server: "PulseAudio " + l.server.PackageVersion, Start: l.server.Cookie, DefaultSource: l.server.DefaultSourceName}
	if _, rest, found := strings.Cut(l.server.PackageName, "(on PipeWire"); found {
		s.Server = "PipeWire" + strings.TrimSuffix(rest, ")")
	}
	for _, c := range l.clients {
		// Its tools, such as wpctl, have other programs' names.
		if strings.HasPrefix(text(c.Properties, "application.process.binary"), "wireplumber") {
			s.WirePlumber = text(c.Properties, "application.process.id")
		}
	}
	for _, c := range l.cards {
		card := Card{Name: c.CardName, Profile: c.ActiveProfileName}
		for _, p := range c.Profiles {
			card.Profiles = append(card.Profiles, p.Name)
		}
		s.Cards = append(s.Cards, card)
	}
	sinks, sources := map[uint32]identity.Device{}, map[uint32]identity.Device{}
	for _, sink := range l.sinks {
		d := l.device(identity.Speaker, sink.SinkName, sink.Device, sink.CardIndex, sink.ModuleIndex, sink.Properties)
		d.Monitor = sink.MonitorSourceName
		sinks[sink.SinkIndex], d.Default = d.Device, d.ID == l.server.DefaultSinkName
		if d.ID != placeholder {
			s.Devices = append(s.Devices, d)
		}
	}
	for _, source := range l.sources {
		// Of a source, the library's MonitorSourceIndex is the sink that it monitors.
		if source.MonitorSourceIndex != proto.Undefined {
			sources[source.SourceIndex] = sinks[source.MonitorSourceIndex]
			continue
		}
		d := l.device(identity.Microphone, source.SourceName, source.Device, source.CardIndex, source.ModuleIndex, source.Properties)
		sources[source.SourceIndex], d.Default = d.Device, d.ID == l.server.DefaultSourceName
		if d.ID == VirtualMicID {
			s.VirtualMic = d
		} else {
			s.Devices = append(s.Devices, d)
		}
	}
	for _, p := range l.playing {
		stream := l.stream(p.ClientIndex, p.ModuleIndex, p.Properties)
		stream.Device, stream.Paused = sinks[p.SinkIndex], p.Corked
		s.Streams = append(s.Streams, stream)
	}
	for _, r := range l.recordings {
		stream := l.stream(r.ClientIndex, r.ModuleIndex, r.Properties)
		stream.Device, stream.Paused, stream.records = sources[r.SourceIndex], r.Corked, true
		stream.Meter = r.Rate > 0 && r.Rate <= meterRate || r.ResampleMethod == "peaks" || text(r.Properties, "resample.peaks") == "true"
		s.Streams = append(s.Streams, stream)
	}
	return s
}

func (l *lists) device(kind identity.Kind, id, name string, card, module uint32, properties proto.PropList) Device {
	d := Device{
		Device:  identity.Device{Kind: kind, ID: id, Name: cmp.Or(strings.ToValidUTF8(name, "\ufffd"), id), USB: usbID(properties)},
		Mapping: text(properties, "device.profile.name"), ALSA: text(properties, "device.api") == "alsa", Module: module,
		filter: filterOf(module, properties),
	}
	d.Node, _ = strconv.Atoi(text(properties, "object.id"))
	d.Priority, _ = strconv.Atoi(text(properties, "priority.session"))
	if i := slices.IndexFunc(l.cards, func(c *proto.GetCardInfoReply) bool { return c.CardIndex == card }); i >= 0 {
		d.Card, d.USB = l.cards[i].CardName, cmp.Or(d.USB, usbID(l.cards[i].Properties))
	}
	return d
}

func filterOf(module uint32, properties proto.PropList) string {
	if group := text(properties, "node.link-group"); group != "" || module == NoModule {
		return group
	}
	return fmt.Sprint("module ", module)
}

func usbID(properties proto.PropList) string {
	// PipeWire writes 0x before the numbers, and PulseAudio does not.
	vendor, err1 := strconv.ParseUint(strings.TrimPrefix(text(properties, "device.vendor.id"), "0x"), 16, 16)
	product, err2 := strconv.ParseUint(strings.TrimPrefix(text(properties, "device.product.id"), "0x"), 16, 16)
	if err1 != nil || err2 != nil || text(properties, "device.bus") != "usb" {
		return ""
	}
	return fmt.Sprintf("%04x:%04x", vendor, product)
}

func (l *lists) stream(client, module uint32, properties proto.PropList) Stream {
	// A stream of PipeWire's own protocol leaves some properties to its client.
	var inherited proto.PropList
	if i := slices.IndexFunc(l.clients, func(c *proto.GetClientInfoReply) bool { return c.ClientIndex == client }); i >= 0 {
		inherited = l.clients[i].Properties
	}
	property := func(key string) string { return cmp.Or(text(properties, key), text(inherited, key)) }
	s := Stream{
		App: NameApp(property), Own: property("application.id") == AppID,
		Filter: client == proto.Undefined || property("node.link-group") != "",
	}
	if s.Filter {
		s.filter = filterOf(module, properties)
	}
	return s
}
