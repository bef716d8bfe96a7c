// An input is a stream that takes the pictures of one node, on a thread of its own. The screen and the camera each begin
// with one, and their callbacks get it as their data.
#pragma once
#include <errno.h>
#include <string.h>
#include <unistd.h>

#define FUNCTIONS(each) \
	each(properties_new_string) each(context_new) each(context_connect_fd) each(context_destroy) \
	each(thread_loop_new) each(thread_loop_get_loop) each(thread_loop_start) each(thread_loop_stop) each(thread_loop_destroy) \
	each(thread_loop_lock) each(thread_loop_unlock) each(proxy_destroy) \
	each(stream_new) each(stream_add_listener) each(stream_connect) each(stream_update_params) each(stream_dequeue_buffer) \
	each(stream_queue_buffer) each(stream_destroy)
#include "../library.h"

enum { LONGEST = 16384 };

// All of it is guarded by the loop's lock.
struct input {
	struct pw_thread_loop *loop;
	struct pw_context *context;
	struct pw_registry *registry;
	struct pw_stream *stream;
	struct spa_hook stream_listener, registry_listener;
	uint32_t node;
	bool ended;
	char error[200];               // why it has ended, or ""
	void (*on_end)(struct input *); // or NULL
};

static size_t i420_size(int width, int height) { return (size_t)width * height + 2 * (size_t)((width + 1) / 2) * ((height + 1) / 2); }

static void input_end(struct input *in, const char *error) {
	if (in->ended) return;
	in->ended = true;
	if (error) strncpy(in->error, error, sizeof in->error - 1);
	if (in->on_end) in->on_end(in);
}

static void input_state_changed(void *data, enum pw_stream_state old, enum pw_stream_state state, const char *error) {
	if (state == PW_STREAM_STATE_ERROR || state == PW_STREAM_STATE_UNCONNECTED) input_end(data, error);
}

static void input_node_gone(void *data, uint32_t id) {
	struct input *in = data;
	if (id == in->node) input_end(in, NULL);
}

// input_open takes the descriptor over, and returns a negative errno if it fails. The stream is never moved to
// another node, which could be a camera that the user has not chosen, or Virtual Cam itself.
static int input_open(struct input *in, int remote, const char *properties, const struct pw_stream_events *events,
	enum pw_stream_flags flags, const struct spa_pod *format) {
	static const struct pw_registry_events registry_events = {PW_VERSION_REGISTRY_EVENTS, .global_remove = input_node_gone};
	char all[300];
	snprintf(all, sizeof all, "media.type=Video media.category=Capture node.dont-reconnect=true node.dont-fallback=true %s", properties);
	struct pw_core *core;
	if (!(in->loop = pw.thread_loop_new("virtualcam-input", NULL)) || !(in->context = pw.context_new(pw.thread_loop_get_loop(in->loop), NULL, 0))) {
		close(remote);
		return -ENOMEM;
	}
	if (!(core = pw.context_connect_fd(in->context, remote, NULL, 0)) || !(in->registry = pw_core_get_registry(core, PW_VERSION_REGISTRY, 0)) ||
	    !(in->stream = pw.stream_new(core, "Virtual Cam", pw.properties_new_string(all))))
		return errno ? -errno : -EIO;
	pw.stream_add_listener(in->stream, &in->stream_listener, events, in);
	pw_registry_add_listener(in->registry, &in->registry_listener, &registry_events, in);
	int result = pw.stream_connect(in->stream, PW_DIRECTION_INPUT, in->node, PW_STREAM_FLAG_AUTOCONNECT | flags, &format, 1);
	return result < 0 ? result : pw.thread_loop_start(in->loop);
}

// input_ask asks for buffers of some kinds, as a mask of SPA_DATA types, and for one kind of metadata with them.
static void input_ask(struct input *in, int kinds, uint32_t meta, int meta_size) {
	uint8_t room[512];
	struct spa_pod_builder builder = SPA_POD_BUILDER_INIT(room, sizeof room);
	const struct spa_pod *params[2];
	params[0] = spa_pod_builder_add_object(&builder, SPA_TYPE_OBJECT_ParamBuffers, SPA_PARAM_Buffers,
		SPA_PARAM_BUFFERS_dataType, SPA_POD_CHOICE_FLAGS_Int(kinds));
	params[1] = spa_pod_builder_add_object(&builder, SPA_TYPE_OBJECT_ParamMeta, SPA_PARAM_Meta,
		SPA_PARAM_META_type, SPA_POD_Id(meta), SPA_PARAM_META_size, SPA_POD_Int(meta_size));
	pw.stream_update_params(in->stream, params, 2);
}

static void input_close(struct input *in) {
	if (in->loop) pw.thread_loop_stop(in->loop);
	if (in->registry) pw.proxy_destroy((struct pw_proxy *)in->registry);
	if (in->stream) pw.stream_destroy(in->stream);
	if (in->context) pw.context_destroy(in->context);
	if (in->loop) pw.thread_loop_destroy(in->loop);
}
