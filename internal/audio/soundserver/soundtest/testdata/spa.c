// Stands in for PipeWire's ALSA plugin, so that an unchanged WirePlumber finds three sound cards,
// names their nodes, and applies its rules to them. The microphones give a tone, and the speakers drop all.
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include <spa/monitor/device.h>
#include <spa/monitor/utils.h>
#include <spa/node/node.h>
#include <spa/support/plugin.h>

static const struct card {
	const char *number, *name, *description, *bus, *vendor, *product, *streams[3];
} cards[] = {
	{"0", "builtin", "Built-in Audio", "pci", "0x8086", "0xa0c8", {"playback", "capture"}},
	{"1", "webcam", "Webcam C920", "usb", "0x046d", "0x082d", {"capture"}},
	{"2", "monitor", "Monitor", "pci", "0x1002", "0x1637", {"playback"}},
};

struct device {
	struct spa_handle handle;
	struct spa_device device;
	struct spa_hook_list listeners;
	const struct card *card; // NULL for the list of cards
};

static void emit(struct device *d, uint32_t id, const char *type, const char *factory, struct spa_dict properties) {
	struct spa_device_object_info info = SPA_DEVICE_OBJECT_INFO_INIT();
	info.type = type;
	info.factory_name = factory;
	info.change_mask = SPA_DEVICE_OBJECT_CHANGE_MASK_PROPS;
	info.props = &properties;
	spa_device_emit_object_info(&d->listeners, id, &info);
}

static int add_listener(void *object, struct spa_hook *listener, const struct spa_device_events *events, void *data) {
	struct device *d = object;
	struct spa_hook_list others;
	spa_hook_list_isolate(&d->listeners, &others, listener, events, data);
	struct spa_dict_item own[] = {{"device.api", "alsa"}, {"media.class", "Audio/Device"}};
	struct spa_device_info info = SPA_DEVICE_INFO_INIT();
	info.change_mask = SPA_DEVICE_CHANGE_MASK_PROPS;
	info.props = &SPA_DICT_INIT_ARRAY(own);
	spa_device_emit_info(&d->listeners, &info);
	for (uint32_t i = 0; !d->card && i < SPA_N_ELEMENTS(cards); i++) {
		const struct card *c = &cards[i];
		struct spa_dict_item items[] = {
			{"device.api", "alsa"}, {"media.class", "Audio/Device"}, {"card.number", c->number}, {"device.name", c->name},
			{"device.description", c->description}, {"device.nick", c->description}, {"device.bus", c->bus},
			{"device.vendor.id", c->vendor}, {"device.product.id", c->product},
		};
		emit(d, i, SPA_TYPE_INTERFACE_Device, "api.alsa.pcm.device", SPA_DICT_INIT_ARRAY(items));
	}
	for (uint32_t i = 0; d->card && d->card->streams[i]; i++) {
		bool records = !strcmp(d->card->streams[i], "capture");
		struct spa_dict_item items[] = {
			{"library.name", records ? "audiotestsrc/libspa-audiotestsrc" : "support/libspa-support"},
			{"device.api", "alsa"}, {"api.alsa.pcm.stream", d->card->streams[i]}, {"device.profile.name", "stereo"},
			{"device.profile.description", "Stereo"}, {"audio.position", "FL,FR"}, {"audio.channels", "2"},
		};
		emit(d, i, SPA_TYPE_INTERFACE_Node, records ? "audiotestsrc" : "support.null-audio-sink", SPA_DICT_INIT_ARRAY(items));
	}
	spa_hook_list_join(&d->listeners, &others);
	return 0;
}

static int sync_device(void *object, int seq) {
	spa_device_emit_result(&((struct device *)object)->listeners, seq, 0, 0, NULL);
	return 0;
}

static const struct spa_device_methods methods = {SPA_VERSION_DEVICE_METHODS, .add_listener = add_listener, .sync = sync_device};

static int get_interface(struct spa_handle *handle, const char *type, void **interface) {
	*interface = &((struct device *)handle)->device;
	return strcmp(type, SPA_TYPE_INTERFACE_Device) ? -ENOENT : 0;
}

static int clear(struct spa_handle *handle) { return 0; }

static size_t get_size(const struct spa_handle_factory *factory, const struct spa_dict *parameters) { return sizeof(struct device); }

static int init(const struct spa_handle_factory *factory, struct spa_handle *handle, const struct spa_dict *info,
                const struct spa_support *support, uint32_t count) {
	struct device *d = (struct device *)handle;
	const char *number = info ? spa_dict_lookup(info, "card.number") : NULL;
	d->card = number ? &cards[atoi(number)] : NULL;
	d->device.iface = SPA_INTERFACE_INIT(SPA_TYPE_INTERFACE_Device, SPA_VERSION_DEVICE, &methods, d);
	handle->get_interface = get_interface;
	handle->clear = clear;
	spa_hook_list_init(&d->listeners);
	return 0;
}

SPA_EXPORT int spa_handle_factory_enum(const struct spa_handle_factory **factory, uint32_t *index) {
	static const struct spa_handle_factory all[] = {
		{SPA_VERSION_HANDLE_FACTORY, "api.alsa.enum.udev", NULL, get_size, init},
		{SPA_VERSION_HANDLE_FACTORY, "api.alsa.acp.device", NULL, get_size, init},
	};
	if (*index >= SPA_N_ELEMENTS(all)) return 0;
	*factory = &all[(*index)++];
	return 1;
}
