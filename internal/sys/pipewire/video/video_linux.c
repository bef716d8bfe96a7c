#define _GNU_SOURCE
#include "video.h"

#include <dlfcn.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <libyuv.h>
#include <pipewire/pipewire.h>
#include <spa/param/video/format-utils.h>

// As for the player, the library is loaded when it is first needed.
#define FUNCTIONS(each) \
	each(init) each(properties_new_string) each(context_new) each(context_connect_fd) each(context_destroy) \
	each(thread_loop_new) each(thread_loop_get_loop) each(thread_loop_start) each(thread_loop_stop) each(thread_loop_destroy) \
	each(thread_loop_lock) each(thread_loop_unlock) each(proxy_destroy) \
	each(stream_new) each(stream_add_listener) each(stream_connect) each(stream_update_params) each(stream_dequeue_buffer) \
	each(stream_queue_buffer) each(stream_destroy)

#define DECLARE(name) __typeof__(pw_##name) *name;
static struct { FUNCTIONS(DECLARE) } pw;

const char *video_load(void) {
	void *library = dlopen("libpipewire-0.3.so.0", RTLD_NOW);
#define FIND(name) if (!library || !(pw.name = dlsym(library, "pw_" #name))) return dlerror();
	FUNCTIONS(FIND)
	pw.init(NULL, NULL);
	return NULL;
}

enum { LONGEST = 16384, PIXEL = 4 };

// All of it is guarded by the loop's lock.
struct video {
	struct pw_thread_loop *loop;
	struct pw_context *context;
	struct pw_registry *registry;
	struct pw_stream *stream;
	struct spa_hook stream_listener, registry_listener;
	uint32_t node;
	struct spa_video_info_raw format;
	struct video_state state;
	char error[200];
	uint8_t *i420;
};

static size_t i420_size(int width, int height) { return (size_t)width * height + 2 * (size_t)((width + 1) / 2) * ((height + 1) / 2); }

static void keep(struct video *v, struct spa_buffer *buffer) {
	struct spa_data *data = &buffer->datas[0];
	int64_t width = v->format.size.width, height = v->format.size.height, left = 0, top = 0;
	// One without pixels tells only of the pointer.
	if (!buffer->n_datas || !data->data || !data->chunk->size || data->chunk->flags & SPA_CHUNK_FLAG_CORRUPTED) return;
	int64_t stride = data->chunk->stride > 0 ? data->chunk->stride : PIXEL * width;
	if (width < 1 || height < 1 || width > LONGEST || height > LONGEST || stride < PIXEL * width ||
	    data->chunk->offset + stride * (height - 1) + PIXEL * width > data->maxsize)
		return;
	// A window may fill only a part of its buffer.
	struct spa_meta_region *crop = spa_buffer_find_meta_data(buffer, SPA_META_VideoCrop, sizeof *crop);
	if (crop && spa_meta_region_is_valid(crop)) {
		struct spa_region r = crop->region;
		if (r.position.x < 0 || r.position.y < 0 || r.position.x >= width || r.position.y >= height) return;
		left = r.position.x, top = r.position.y;
		width = SPA_MIN(width - left, (int64_t)r.size.width), height = SPA_MIN(height - top, (int64_t)r.size.height);
	}
	if (width != v->state.width || height != v->state.height) {
		uint8_t *room = realloc(v->i420, i420_size(width, height));
		if (!room) return;
		v->i420 = room, v->state.width = width, v->state.height = height;
	}
	// libyuv names the bytes in the other order.
	bool blue_first = v->format.format == SPA_VIDEO_FORMAT_BGRx || v->format.format == SPA_VIDEO_FORMAT_BGRA;
	int half = (width + 1) / 2;
	uint8_t *u = v->i420 + width * height;
	(blue_first ? ARGBToI420 : ABGRToI420)((uint8_t *)data->data + data->chunk->offset + top * stride + PIXEL * left, stride,
		v->i420, width, u, half, u + half * ((height + 1) / 2), half, width, height);
	v->state.pictures++;
}

static void process(void *data) {
	struct video *v = data;
	for (struct pw_buffer *buffer; (buffer = pw.stream_dequeue_buffer(v->stream));) {
		keep(v, buffer->buffer);
		pw.stream_queue_buffer(v->stream, buffer);
	}
}

// param_changed asks for buffers that the processor can read.
static void param_changed(void *data, uint32_t id, const struct spa_pod *param) {
	struct video *v = data;
	if (id != SPA_PARAM_Format || !param || spa_format_video_raw_parse(param, &v->format) < 0) return;
	uint8_t room[512];
	struct spa_pod_builder builder = SPA_POD_BUILDER_INIT(room, sizeof room);
	const struct spa_pod *params[2];
	params[0] = spa_pod_builder_add_object(&builder, SPA_TYPE_OBJECT_ParamBuffers, SPA_PARAM_Buffers,
		SPA_PARAM_BUFFERS_dataType, SPA_POD_CHOICE_FLAGS_Int(1 << SPA_DATA_MemPtr | 1 << SPA_DATA_MemFd));
	params[1] = spa_pod_builder_add_object(&builder, SPA_TYPE_OBJECT_ParamMeta, SPA_PARAM_Meta,
		SPA_PARAM_META_type, SPA_POD_Id(SPA_META_VideoCrop), SPA_PARAM_META_size, SPA_POD_Int(sizeof(struct spa_meta_region)));
	pw.stream_update_params(v->stream, params, 2);
}

static void state_changed(void *data, enum pw_stream_state old, enum pw_stream_state state, const char *error) {
	struct video *v = data;
	if (v->state.ended || (state != PW_STREAM_STATE_ERROR && state != PW_STREAM_STATE_UNCONNECTED)) return;
	v->state.ended = true;
	if (error) v->state.error = strncpy(v->error, error, sizeof v->error - 1);
}

static void node_gone(void *data, uint32_t id) {
	struct video *v = data;
	if (id == v->node) v->state.ended = true;
}

static const struct pw_stream_events stream_events = {
	PW_VERSION_STREAM_EVENTS, .state_changed = state_changed, .param_changed = param_changed, .process = process};
static const struct pw_registry_events registry_events = {PW_VERSION_REGISTRY_EVENTS, .global_remove = node_gone};

static int connect_video(struct video *v, int remote, int fps) {
	// The stream must never be moved to another node, which could be a camera.
	const char *properties = "media.type=Video media.category=Capture media.role=Screen node.dont-reconnect=true node.dont-fallback=true";
	struct pw_core *core;
	if (!(v->loop = pw.thread_loop_new("virtualcam-screen", NULL)) || !(v->context = pw.context_new(pw.thread_loop_get_loop(v->loop), NULL, 0))) {
		close(remote);
		return -ENOMEM;
	}
	if (!(core = pw.context_connect_fd(v->context, remote, NULL, 0)) || !(v->registry = pw_core_get_registry(core, PW_VERSION_REGISTRY, 0)) ||
	    !(v->stream = pw.stream_new(core, "Virtual Cam", pw.properties_new_string(properties))))
		return errno ? -errno : -EIO;
	pw.stream_add_listener(v->stream, &v->stream_listener, &stream_events, v);
	pw_registry_add_listener(v->registry, &v->registry_listener, &registry_events, v);

	uint8_t room[1024];
	struct spa_pod_builder builder = SPA_POD_BUILDER_INIT(room, sizeof room);
	const struct spa_pod *format = spa_pod_builder_add_object(&builder, SPA_TYPE_OBJECT_Format, SPA_PARAM_EnumFormat,
		SPA_FORMAT_mediaType, SPA_POD_Id(SPA_MEDIA_TYPE_video), SPA_FORMAT_mediaSubtype, SPA_POD_Id(SPA_MEDIA_SUBTYPE_raw),
		SPA_FORMAT_VIDEO_format, SPA_POD_CHOICE_ENUM_Id(5, SPA_VIDEO_FORMAT_BGRx,
			SPA_VIDEO_FORMAT_BGRx, SPA_VIDEO_FORMAT_BGRA, SPA_VIDEO_FORMAT_RGBx, SPA_VIDEO_FORMAT_RGBA),
		SPA_FORMAT_VIDEO_size, SPA_POD_CHOICE_RANGE_Rectangle(&SPA_RECTANGLE(1920, 1080), &SPA_RECTANGLE(1, 1), &SPA_RECTANGLE(LONGEST, LONGEST)),
		SPA_FORMAT_VIDEO_framerate, SPA_POD_CHOICE_RANGE_Fraction(&SPA_FRACTION(fps, 1), &SPA_FRACTION(0, 1), &SPA_FRACTION(1000, 1)),
		SPA_FORMAT_VIDEO_maxFramerate, SPA_POD_CHOICE_RANGE_Fraction(&SPA_FRACTION(fps, 1), &SPA_FRACTION(0, 1), &SPA_FRACTION(fps, 1)));
	int result = pw.stream_connect(v->stream, PW_DIRECTION_INPUT, v->node, PW_STREAM_FLAG_AUTOCONNECT | PW_STREAM_FLAG_MAP_BUFFERS, &format, 1);
	return result < 0 ? result : pw.thread_loop_start(v->loop);
}

struct video *video_open(int remote, uint32_t node, int fps) {
	struct video *v = calloc(1, sizeof *v);
	if (!v) {
		close(remote);
		return NULL;
	}
	v->node = node;
	int result = connect_video(v, remote, fps);
	if (result >= 0) return v;
	video_close(v);
	errno = -result;
	return NULL;
}

struct video_state video_state(struct video *v) {
	pw.thread_loop_lock(v->loop);
	struct video_state state = v->state;
	pw.thread_loop_unlock(v->loop);
	return state;
}

bool video_copy(struct video *v, uint8_t *i420, int width, int height) {
	pw.thread_loop_lock(v->loop);
	bool fits = width == v->state.width && height == v->state.height;
	if (fits) memcpy(i420, v->i420, i420_size(width, height));
	pw.thread_loop_unlock(v->loop);
	return fits;
}

void video_close(struct video *v) {
	if (v->loop) pw.thread_loop_stop(v->loop);
	if (v->registry) pw.proxy_destroy((struct pw_proxy *)v->registry);
	if (v->stream) pw.stream_destroy(v->stream);
	if (v->context) pw.context_destroy(v->context);
	if (v->loop) pw.thread_loop_destroy(v->loop);
	free(v->i420);
	free(v);
}
