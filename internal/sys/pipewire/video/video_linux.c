#define _GNU_SOURCE
#include "video.h"

#include <stdlib.h>

#include <libyuv.h>
#include <spa/param/video/format-utils.h>

#include "input.h"

const char *video_load(void) { return load_library(); }

enum { PIXEL = 4 };

struct video {
	struct input input;
	struct spa_video_info_raw format;
	struct video_state state;
	uint8_t *i420;
};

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
	for (struct pw_buffer *buffer; (buffer = pw.stream_dequeue_buffer(v->input.stream));) {
		keep(v, buffer->buffer);
		pw.stream_queue_buffer(v->input.stream, buffer);
	}
}

// param_changed asks for buffers that the processor can read.
static void param_changed(void *data, uint32_t id, const struct spa_pod *param) {
	struct video *v = data;
	if (id != SPA_PARAM_Format || !param || spa_format_video_raw_parse(param, &v->format) < 0) return;
	input_ask(&v->input, 1 << SPA_DATA_MemPtr | 1 << SPA_DATA_MemFd, SPA_META_VideoCrop, sizeof(struct spa_meta_region));
}

static const struct pw_stream_events events = {
	PW_VERSION_STREAM_EVENTS, .state_changed = input_state_changed, .param_changed = param_changed, .process = process};

static int connect_video(struct video *v, int remote, int fps) {
	uint8_t room[1024];
	struct spa_pod_builder builder = SPA_POD_BUILDER_INIT(room, sizeof room);
	const struct spa_pod *format = spa_pod_builder_add_object(&builder, SPA_TYPE_OBJECT_Format, SPA_PARAM_EnumFormat,
		SPA_FORMAT_mediaType, SPA_POD_Id(SPA_MEDIA_TYPE_video), SPA_FORMAT_mediaSubtype, SPA_POD_Id(SPA_MEDIA_SUBTYPE_raw),
		SPA_FORMAT_VIDEO_format, SPA_POD_CHOICE_ENUM_Id(5, SPA_VIDEO_FORMAT_BGRx,
			SPA_VIDEO_FORMAT_BGRx, SPA_VIDEO_FORMAT_BGRA, SPA_VIDEO_FORMAT_RGBx, SPA_VIDEO_FORMAT_RGBA),
		SPA_FORMAT_VIDEO_size, SPA_POD_CHOICE_RANGE_Rectangle(&SPA_RECTANGLE(1920, 1080), &SPA_RECTANGLE(1, 1), &SPA_RECTANGLE(LONGEST, LONGEST)),
		SPA_FORMAT_VIDEO_framerate, SPA_POD_CHOICE_RANGE_Fraction(&SPA_FRACTION(fps, 1), &SPA_FRACTION(0, 1), &SPA_FRACTION(1000, 1)),
		SPA_FORMAT_VIDEO_maxFramerate, SPA_POD_CHOICE_RANGE_Fraction(&SPA_FRACTION(fps, 1), &SPA_FRACTION(0, 1), &SPA_FRACTION(fps, 1)));
	return input_open(&v->input, remote, "media.role=Screen", &events, PW_STREAM_FLAG_MAP_BUFFERS, format);
}

struct video *video_open(int remote, uint32_t node, int fps) {
	struct video *v = calloc(1, sizeof *v);
	if (!v) {
		close(remote);
		return NULL;
	}
	v->input.node = node;
	int result = connect_video(v, remote, fps);
	if (result >= 0) return v;
	video_close(v);
	errno = -result;
	return NULL;
}

struct video_state video_state(struct video *v) {
	pw.thread_loop_lock(v->input.loop);
	struct video_state state = v->state;
	state.ended = v->input.ended, state.error = *v->input.error ? v->input.error : NULL;
	pw.thread_loop_unlock(v->input.loop);
	return state;
}

bool video_copy(struct video *v, uint8_t *i420, int width, int height) {
	pw.thread_loop_lock(v->input.loop);
	bool fits = width == v->state.width && height == v->state.height;
	if (fits) memcpy(i420, v->i420, i420_size(width, height));
	pw.thread_loop_unlock(v->input.loop);
	return fits;
}

void video_close(struct video *v) {
	input_close(&v->input);
	free(v->i420);
	free(v);
}
