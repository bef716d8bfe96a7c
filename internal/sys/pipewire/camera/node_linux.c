#define _GNU_SOURCE
#include "node.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

#include <spa/param/video/format-utils.h>

#define FUNCTIONS(each) \
	each(properties_new_string) each(loop_new) each(context_new) each(context_connect_fd) \
	each(stream_new) each(stream_add_listener) each(stream_connect) each(stream_update_params) each(stream_get_node_id) \
	each(stream_dequeue_buffer) each(stream_queue_buffer) each(stream_trigger_process) each(stream_flush) each(stream_get_time_n)
#include "../library.h"

const char *node_load(void) { return load_library(); }

enum { MIN_BUFFERS = 4, USUAL_BUFFERS = 8, MAX_BUFFERS = 16, MAX_LINKS = 256, MICROSECONDS = 1000000 };

struct node {
	struct pw_loop *loop;
	struct pw_stream *stream;
	struct spa_hook stream_listener, registry_listener, core_listener;
	struct spa_io_position *position;
	struct pw_buffer *buffers[MAX_BUFFERS];
	bool lent[MAX_BUFFERS];
	uint32_t links[MAX_LINKS];
	uint64_t sequence;
	struct node_state state;
	char error[200];
};

static void end(struct node *n, const char *error) {
	if (!n->state.error) n->state.error = strncpy(n->error, error, sizeof n->error - 1);
}

static void state_changed(void *data, enum pw_stream_state old, enum pw_stream_state state, const char *error) {
	struct node *n = data;
	n->state.streaming = state == PW_STREAM_STATE_STREAMING;
	n->state.listed |= state == PW_STREAM_STATE_PAUSED || n->state.streaming;
	// The state "error" is no end: PipeWire also enters it when one app's link has failed.
	if (state == PW_STREAM_STATE_UNCONNECTED) end(n, "PipeWire has removed the camera");
	// A picture that was left in the queue would be the first of the next call.
	else if (old == PW_STREAM_STATE_STREAMING) pw.stream_flush(n->stream, false);
}

static void io_changed(void *data, uint32_t id, void *area, uint32_t size) {
	if (id == SPA_IO_Position) ((struct node *)data)->position = area;
}

static void param_changed(void *data, uint32_t id, const struct spa_pod *param) {
	struct node *n = data;
	if (id != SPA_PARAM_Format) return;
	struct spa_video_info_raw f = {0};
	n->state.agreed = (struct mode){0};
	if (!param || spa_format_video_raw_parse(param, &f) < 0) return;
	struct mode agreed = {f.format, f.size.width, f.size.height, f.framerate.denom ? (double)f.framerate.num / f.framerate.denom : 0};
	struct layout layout = layout_of(agreed);
	if (!layout.size) return;
	n->state.agreed = agreed;

	uint8_t room[512];
	struct spa_pod_builder builder = SPA_POD_BUILDER_INIT(room, sizeof room);
	const struct spa_pod *params[2];
	params[0] = spa_pod_builder_add_object(&builder, SPA_TYPE_OBJECT_ParamBuffers, SPA_PARAM_Buffers,
		SPA_PARAM_BUFFERS_buffers, SPA_POD_CHOICE_RANGE_Int(USUAL_BUFFERS, MIN_BUFFERS, MAX_BUFFERS), SPA_PARAM_BUFFERS_blocks, SPA_POD_Int(1),
		SPA_PARAM_BUFFERS_size, SPA_POD_Int(layout.size), SPA_PARAM_BUFFERS_stride, SPA_POD_Int(layout.stride),
		SPA_PARAM_BUFFERS_dataType, SPA_POD_CHOICE_FLAGS_Int(1 << SPA_DATA_MemFd));
	params[1] = spa_pod_builder_add_object(&builder, SPA_TYPE_OBJECT_ParamMeta, SPA_PARAM_Meta,
		SPA_PARAM_META_type, SPA_POD_Id(SPA_META_Header), SPA_PARAM_META_size, SPA_POD_Int(sizeof(struct spa_meta_header)));
	pw.stream_update_params(n->stream, params, 2);
}

static void replace_buffer(struct node *n, struct pw_buffer *old, struct pw_buffer *new) {
	for (int i = 0; i < MAX_BUFFERS; i++) {
		if (n->buffers[i] != old) continue;
		n->buffers[i] = new, n->lent[i] = false;
		n->state.generation++;
		return;
	}
}

// Later headers name this flag. Without it, later versions of the library do not map a buffer for their app.
enum { DATA_FLAG_MAPPABLE = 1 << 3 };

// add_buffer gives each buffer a file of its own, which can be lent. The seals keep an app from shrinking it under the daemon.
static void add_buffer(void *data, struct pw_buffer *buffer) {
	struct node *n = data;
	struct spa_data *d = &buffer->buffer->datas[0];
	uint32_t size = layout_of(n->state.agreed).size;
	int fd = memfd_create("virtualcam-picture", MFD_CLOEXEC | MFD_ALLOW_SEALING);
	bool sized = fd >= 0 && ftruncate(fd, size) == 0 && fcntl(fd, F_ADD_SEALS, F_SEAL_SHRINK | F_SEAL_GROW | F_SEAL_SEAL) == 0;
	void *memory = sized ? mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0) : MAP_FAILED;
	if (memory == MAP_FAILED) {
		close(fd);
		return;
	}
	d->type = SPA_DATA_MemFd, d->flags = SPA_DATA_FLAG_READWRITE | DATA_FLAG_MAPPABLE;
	d->fd = fd, d->mapoffset = 0, d->maxsize = size, d->data = buffer->user_data = memory;
	replace_buffer(n, NULL, buffer);
}

static void remove_buffer(void *data, struct pw_buffer *buffer) {
	if (!buffer->user_data) return;
	struct spa_data *d = &buffer->buffer->datas[0];
	munmap(buffer->user_data, d->maxsize);
	close(d->fd);
	buffer->user_data = NULL;
	replace_buffer(data, buffer, NULL);
}

static void announced(void *data, uint32_t id, uint32_t permissions, const char *type, uint32_t version, const struct spa_dict *properties) {
	struct node *n = data;
	const char *from = properties && !strcmp(type, PW_TYPE_INTERFACE_Link) ? spa_dict_lookup(properties, PW_KEY_LINK_OUTPUT_NODE) : NULL;
	if (from && strtoul(from, NULL, 10) == pw.stream_get_node_id(n->stream) && n->state.links < MAX_LINKS) n->links[n->state.links++] = id;
}

static void withdrawn(void *data, uint32_t id) {
	struct node *n = data;
	for (int i = 0; i < n->state.links; i++)
		if (n->links[i] == id) n->links[i] = n->links[--n->state.links];
}

static void core_failed(void *data, uint32_t id, int sequence, int result, const char *message) {
	struct node *n = data;
	if (id == PW_ID_CORE && result == -EPIPE) end(n, "PipeWire has quit");
	else if (!n->state.listed) end(n, message);
}

static const struct pw_stream_events stream_events = {PW_VERSION_STREAM_EVENTS, .state_changed = state_changed,
	.io_changed = io_changed, .param_changed = param_changed, .add_buffer = add_buffer, .remove_buffer = remove_buffer};
static const struct pw_registry_events registry_events = {PW_VERSION_REGISTRY_EVENTS, .global = announced, .global_remove = withdrawn};
static const struct pw_core_events core_events = {PW_VERSION_CORE_EVENTS, .error = core_failed};

struct node *node_open(int remote, const char *properties, struct mode mode) {
	struct node *n = calloc(1, sizeof *n);
	struct pw_context *context;
	struct pw_core *core;
	struct pw_registry *registry;
	if (!n || !(n->loop = pw.loop_new(NULL)) || !(context = pw.context_new(n->loop, NULL, 0)) ||
	    !(core = pw.context_connect_fd(context, remote, NULL, 0)) || !(registry = pw_core_get_registry(core, PW_VERSION_REGISTRY, 0)) ||
	    !(n->stream = pw.stream_new(core, "Virtual Cam", pw.properties_new_string(properties))))
		return NULL;
	pw_core_add_listener(core, &n->core_listener, &core_events, n);
	pw_registry_add_listener(registry, &n->registry_listener, &registry_events, n);
	pw.stream_add_listener(n->stream, &n->stream_listener, &stream_events, n);

	struct offer offer;
	build_offer(&offer, mode);
	int result = pw.stream_connect(n->stream, PW_DIRECTION_OUTPUT, PW_ID_ANY, PW_STREAM_FLAG_DRIVER | PW_STREAM_FLAG_ALLOC_BUFFERS,
		offer.formats, SPA_N_ELEMENTS(offer.formats));
	errno = -result;
	return result < 0 ? NULL : n;
}

int node_fd(struct node *n) { return pw_loop_get_fd(n->loop); }

struct node_state node_dispatch(struct node *n) {
	pw_loop_enter(n->loop);
	while (pw_loop_iterate(n->loop, 0) > 0 && !n->state.error) continue;
	pw_loop_leave(n->loop);
	return n->state;
}

void node_offer(struct node *n, struct mode mode) {
	struct offer offer;
	build_offer(&offer, mode);
	pw.stream_update_params(n->stream, offer.formats, SPA_N_ELEMENTS(offer.formats));
}

// forgive clears the count of the apps that hold a buffer: of every buffer, or only where an app has given back
// one that was already taken from it.
static void forgive(struct node *n, bool all) {
	for (int i = 0; i < MAX_BUFFERS; i++) {
		struct spa_meta_busy *busy = n->buffers[i] && !n->lent[i] ? spa_buffer_find_meta_data(n->buffers[i]->buffer, SPA_META_Busy, sizeof *busy) : NULL;
		if (busy && (all || (int32_t)__atomic_load_n(&busy->count, __ATOMIC_SEQ_CST) < 0)) __atomic_store_n(&busy->count, 0, __ATOMIC_SEQ_CST);
	}
}

// free_buffer prefers one that no app holds. All apps share the buffers, and a stalled one ends up holding every one
// of them. They are then taken from it, or the others would get no more pictures.
static struct pw_buffer *free_buffer(struct node *n) {
	forgive(n, false);
	for (int tried = 0; tried < MAX_BUFFERS; tried++) {
		struct pw_buffer *buffer = pw.stream_dequeue_buffer(n->stream);
		if (buffer) return buffer;
	}
	forgive(n, true);
	return pw.stream_dequeue_buffer(n->stream);
}

// tick moves the graph's clock on, which is the job of the node that drives it. GStreamer shows pictures by that clock.
static void tick(struct node *n, uint64_t now) {
	if (!n->position || n->position->clock.id != pw.stream_get_node_id(n->stream)) return;
	struct spa_io_clock *clock = &n->position->clock;
	clock->rate = SPA_FRACTION(1, MICROSECONDS);
	clock->duration = MICROSECONDS / SPA_MAX(n->state.agreed.fps, 1.0);
	clock->position = now / SPA_NSEC_PER_USEC;
	clock->nsec = now;
	clock->next_nsec = now + clock->duration * SPA_NSEC_PER_USEC;
	clock->rate_diff = 1;
}

struct node_loan node_lend(struct node *n) {
	uint32_t size = layout_of(n->state.agreed).size;
	struct pw_buffer *buffer = size ? free_buffer(n) : NULL;
	for (int i = 0; buffer && i < MAX_BUFFERS; i++) {
		struct spa_data *data = &buffer->buffer->datas[0];
		if (n->buffers[i] != buffer || data->maxsize < size) continue;
		n->lent[i] = true;
		return (struct node_loan){i, buffer->user_data, data->fd};
	}
	return (struct node_loan){-1};
}

void node_show(struct node *n, int index) {
	if (index < 0 || index >= MAX_BUFFERS || !n->lent[index]) return;
	n->lent[index] = false;
	// Pictures that are still queued would make every later one late.
	struct pw_time time;
	if (pw.stream_get_time_n(n->stream, &time, sizeof time) == 0 && time.queued_buffers > 1) pw.stream_flush(n->stream, false);

	struct spa_buffer *buffer = n->buffers[index]->buffer;
	struct layout layout = layout_of(n->state.agreed);
	*buffer->datas[0].chunk = (struct spa_chunk){.size = layout.size, .stride = layout.stride};
	struct timespec now;
	clock_gettime(CLOCK_MONOTONIC, &now);
	struct spa_meta_header *header = spa_buffer_find_meta_data(buffer, SPA_META_Header, sizeof *header);
	if (header) *header = (struct spa_meta_header){.pts = SPA_TIMESPEC_TO_NSEC(&now), .seq = n->sequence++};
	tick(n, SPA_TIMESPEC_TO_NSEC(&now));
	pw.stream_queue_buffer(n->stream, n->buffers[index]);
	pw.stream_trigger_process(n->stream);
}
