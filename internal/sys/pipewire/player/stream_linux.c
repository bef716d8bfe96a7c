#define _GNU_SOURCE
#include "stream.h"

#include <errno.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include <pipewire/pipewire.h>
#include <spa/param/audio/format-utils.h>

#define FUNCTIONS(each) \
	each(get_library_version) each(properties_new_string) each(context_new) each(context_connect) each(context_destroy) \
	each(thread_loop_new) each(thread_loop_get_loop) each(thread_loop_start) each(thread_loop_stop) each(thread_loop_destroy) \
	each(stream_new) each(stream_add_listener) each(stream_connect) each(stream_dequeue_buffer) each(stream_queue_buffer) each(stream_destroy) \
	each(stream_get_node_id) each(proxy_add_listener) each(proxy_destroy)
#include "../library.h"

const char *stream_load(void) { return load_library(); }

struct stream {
	struct ring *ring;
	struct pw_thread_loop *loop;
	struct pw_context *context;
	struct pw_core *core; // the context's
	struct pw_stream *stream;
	struct pw_registry *registry;
	struct pw_proxy *link;
	struct spa_hook stream_listener, registry_listener, link_listener;
	atomic_bool ended;

	uint32_t node;
	char name[128];
	bool named;           // the node has that name; ids are used again
	uint32_t ours, theirs; // ports, or 0
};

enum { FRAME_BYTES = sizeof(float), USUAL_CYCLE = 512 };

static void process(void *data) {
	struct stream *s = data;
	struct pw_buffer *buffer = pw.stream_dequeue_buffer(s->stream);
	if (!buffer) return;
	struct spa_data *out = &buffer->buffer->datas[0];
	uint32_t frames = USUAL_CYCLE;
#if PW_CHECK_VERSION(0, 3, 49)
	if (buffer->requested) frames = buffer->requested;
#endif
	frames = out->data ? SPA_MIN(frames, out->maxsize / FRAME_BYTES) : 0;
	if (frames) ring_read(s->ring, out->data, frames);
	*out->chunk = (struct spa_chunk){.size = frames * FRAME_BYTES, .stride = FRAME_BYTES};
	pw.stream_queue_buffer(s->stream, buffer);
}

static void end(void *data) { ((struct stream *)data)->ended = true; }

static void state_changed(void *data, enum pw_stream_state old, enum pw_stream_state state, const char *error) {
	if (state == PW_STREAM_STATE_ERROR || state == PW_STREAM_STATE_UNCONNECTED) end(data);
}

static void link_failed(void *data, int sequence, int result, const char *message) { end(data); }

static bool has(const struct spa_dict *properties, const char *key, const char *value) {
	const char *found = properties ? spa_dict_lookup(properties, key) : NULL;
	return found && !strcmp(found, value);
}

static bool is_port(const struct spa_dict *properties, uint32_t node, const char *direction) {
	char id[16];
	snprintf(id, sizeof id, "%u", node);
	return has(properties, PW_KEY_NODE_ID, id) && has(properties, PW_KEY_PORT_DIRECTION, direction);
}

// announced links the two ports once both are there. WirePlumber would not link to a source, and
// might link to a speaker, so it is not asked.
static void announced(void *data, uint32_t id, uint32_t permissions, const char *type, uint32_t version, const struct spa_dict *properties) {
	struct stream *s = data;
	if (id == s->node) s->named = has(properties, PW_KEY_NODE_NAME, s->name);
	if (is_port(properties, s->node, "in")) s->theirs = id;
	if (is_port(properties, pw.stream_get_node_id(s->stream), "out")) s->ours = id;
	if (s->link || !s->named || !s->ours || !s->theirs) return;

	char ids[4][16];
	uint32_t numbers[] = {pw.stream_get_node_id(s->stream), s->ours, s->node, s->theirs};
	for (int i = 0; i < 4; i++) snprintf(ids[i], sizeof ids[i], "%u", numbers[i]);
	struct spa_dict_item ends[] = {
		{PW_KEY_LINK_OUTPUT_NODE, ids[0]}, {PW_KEY_LINK_OUTPUT_PORT, ids[1]}, {PW_KEY_LINK_INPUT_NODE, ids[2]}, {PW_KEY_LINK_INPUT_PORT, ids[3]},
	};
	static const struct pw_proxy_events events = {PW_VERSION_PROXY_EVENTS, .removed = end, .error = link_failed};
	if ((s->link = pw_core_create_object(s->core, "link-factory", PW_TYPE_INTERFACE_Link, PW_VERSION_LINK, &SPA_DICT_INIT_ARRAY(ends), 0)))
		pw.proxy_add_listener(s->link, &s->link_listener, &events, s);
}

static void withdrawn(void *data, uint32_t id) {
	struct stream *s = data;
	if (id != s->node && id != s->ours && id != s->theirs) return;
	s->named = false;
	end(s);
}

static const struct pw_stream_events stream_events = {PW_VERSION_STREAM_EVENTS, .state_changed = state_changed, .process = process};
static const struct pw_registry_events registry_events = {PW_VERSION_REGISTRY_EVENTS, .global = announced, .global_remove = withdrawn};

static int connect_stream(struct stream *s, const char *text) {
	// Until this version, only a client that asks gets a real-time thread. Without one it would hold up the speakers too.
	const char *config = strverscmp(pw.get_library_version(), "1.3.81") < 0 ? PW_KEY_CONFIG_NAME "=client-rt.conf" : "";
	if (!(s->loop = pw.thread_loop_new("virtualcam", NULL)) ||
	    !(s->context = pw.context_new(pw.thread_loop_get_loop(s->loop), pw.properties_new_string(config), 0)) ||
	    !(s->core = pw.context_connect(s->context, NULL, 0)) ||
	    !(s->registry = pw_core_get_registry(s->core, PW_VERSION_REGISTRY, 0)) ||
	    !(s->stream = pw.stream_new(s->core, "Virtual Mic", pw.properties_new_string(text))))
		return -errno;
	pw.stream_add_listener(s->stream, &s->stream_listener, &stream_events, s);
	pw_registry_add_listener(s->registry, &s->registry_listener, &registry_events, s);

	uint8_t room[1024];
	struct spa_pod_builder builder = SPA_POD_BUILDER_INIT(room, sizeof room);
	const struct spa_pod *format = spa_format_audio_raw_build(&builder, SPA_PARAM_EnumFormat, &SPA_AUDIO_INFO_RAW_INIT(
		.format = SPA_AUDIO_FORMAT_F32, .rate = RING_RATE, .channels = 1, .position = {SPA_AUDIO_CHANNEL_MONO}));
	int result = pw.stream_connect(s->stream, PW_DIRECTION_OUTPUT, PW_ID_ANY, PW_STREAM_FLAG_MAP_BUFFERS | PW_STREAM_FLAG_RT_PROCESS, &format, 1);
	return result < 0 ? result : pw.thread_loop_start(s->loop);
}

struct stream *stream_open(struct ring *ring, uint32_t node, const char *name, const char *properties) {
	struct stream *s = calloc(1, sizeof *s);
	if (!s) return NULL;
	s->ring = ring;
	s->node = node;
	snprintf(s->name, sizeof s->name, "%s", name);
	int result = connect_stream(s, properties);
	if (result < 0 || !s->stream) {
		stream_close(s);
		errno = result < 0 ? -result : EIO;
		return NULL;
	}
	return s;
}

bool stream_ended(struct stream *s) { return s->ended; }

void stream_close(struct stream *s) {
	if (s->loop) pw.thread_loop_stop(s->loop);
	if (s->link) pw.proxy_destroy(s->link);
	if (s->registry) pw.proxy_destroy((struct pw_proxy *)s->registry);
	if (s->stream) pw.stream_destroy(s->stream);
	if (s->context) pw.context_destroy(s->context);
	if (s->loop) pw.thread_loop_destroy(s->loop);
	free(s);
}
