#define _GNU_SOURCE
#include "camera.h"

#include <stdlib.h>
#include <sys/eventfd.h>
#include <sys/mman.h>

#include <libyuv.h>
#include <spa/param/video/format-utils.h>

#include "input.h"

const char *camera_load(void) { return load_library(); }

enum { MAX_PLANES = 4 };

struct copy {
	struct camera_picture picture;
	uint8_t *memory;
	size_t room;
};

struct camera {
	struct input input;
	int wake;
	struct spa_video_info_raw format;
	struct copy newest, taken;
};

// A mapping is the whole file of one plane. PipeWire's own would be too short for libcamera's planes after the first,
// whose offsets count from the start of the file.
struct mapping {
	uint8_t *memory;
	size_t size;
};

static void add_buffer(void *data, struct pw_buffer *buffer) {
	struct mapping *mappings = buffer->user_data = calloc(MAX_PLANES, sizeof *mappings);
	for (uint32_t i = 0; mappings && i < SPA_MIN(buffer->buffer->n_datas, (uint32_t)MAX_PLANES); i++) {
		struct spa_data *plane = &buffer->buffer->datas[i];
		off_t size = plane->type == SPA_DATA_MemPtr ? 0 : lseek(plane->fd, 0, SEEK_END);
		void *memory = size > 0 ? mmap(NULL, size, PROT_READ, MAP_SHARED, plane->fd, 0) : MAP_FAILED;
		if (memory != MAP_FAILED) mappings[i] = (struct mapping){memory, size};
	}
}

static void remove_buffer(void *data, struct pw_buffer *buffer) {
	struct mapping *mappings = buffer->user_data;
	for (int i = 0; mappings && i < MAX_PLANES; i++)
		if (mappings[i].memory) munmap(mappings[i].memory, mappings[i].size);
	free(mappings);
	buffer->user_data = NULL;
}

// bytes_of returns what a plane holds, which is nothing if its chunk lies outside its memory.
static struct mapping bytes_of(struct pw_buffer *buffer, uint32_t number) {
	struct spa_data *plane = &buffer->buffer->datas[number];
	struct spa_chunk chunk = *plane->chunk;
	struct mapping whole = {plane->data, plane->maxsize};
	uint64_t start = chunk.offset;
	if (plane->type != SPA_DATA_MemPtr) whole = ((struct mapping *)buffer->user_data)[number], start += plane->mapoffset;
	if (!whole.memory || start + chunk.size > whole.size || chunk.flags & SPA_CHUNK_FLAG_CORRUPTED) return (struct mapping){0};
	return (struct mapping){whole.memory + start, chunk.size};
}

static bool make_room(struct copy *copy, size_t size) {
	if (size <= copy->room) return true;
	uint8_t *memory = realloc(copy->memory, size);
	if (memory) copy->memory = memory, copy->room = size;
	return memory;
}

typedef int rgb_reader(const uint8_t *, int, uint8_t *, int, uint8_t *, int, uint8_t *, int, int, int);

// reader_of returns NULL for a format that is not RGB. libyuv names the bytes in the other order.
static rgb_reader *reader_of(uint32_t format, int *pixel) {
	*pixel = format == SPA_VIDEO_FORMAT_RGB || format == SPA_VIDEO_FORMAT_BGR ? 3 : 4;
	switch (format) {
	case SPA_VIDEO_FORMAT_RGB: return RAWToI420;
	case SPA_VIDEO_FORMAT_BGR: return RGB24ToI420;
	case SPA_VIDEO_FORMAT_BGRx:
	case SPA_VIDEO_FORMAT_BGRA: return ARGBToI420;
	case SPA_VIDEO_FORMAT_RGBx:
	case SPA_VIDEO_FORMAT_RGBA: return ABGRToI420;
	default: return NULL;
	}
}

static void keep(struct camera *c, struct pw_buffer *buffer) {
	uint32_t count = SPA_MIN(buffer->buffer->n_datas, (uint32_t)MAX_PLANES);
	int64_t width = c->format.size.width, height = c->format.size.height;
	if (!count || !buffer->user_data || width < 1 || height < 1 || width > LONGEST || height > LONGEST) return;
	struct mapping planes[MAX_PLANES];
	struct camera_picture p = {.format = c->format, .stride = SPA_MAX(buffer->buffer->datas[0].chunk->stride, 0)};
	for (uint32_t i = 0; i < count; i++) p.size += (planes[i] = bytes_of(buffer, i)).size;
	if (!planes[0].size) return;

	int pixel, half = (width + 1) / 2;
	rgb_reader *read_rgb = reader_of(c->format.format, &pixel);
	if (read_rgb) {
		int64_t stride = SPA_MAX(p.stride, pixel * width);
		if (stride * (height - 1) + pixel * width > (int64_t)planes[0].size || !make_room(&c->newest, p.size = i420_size(width, height))) return;
		uint8_t *y = c->newest.memory, *u = y + width * height;
		read_rgb(planes[0].memory, stride, y, width, u, half, u + half * ((height + 1) / 2), half, width, height);
		p.format = (struct spa_video_info_raw){.format = SPA_VIDEO_FORMAT_I420, .size = c->format.size};
		p.stride = 0;
	} else {
		if (!make_room(&c->newest, p.size)) return;
		uint8_t *next = c->newest.memory;
		for (uint32_t i = 0; i < count; i++)
			if (planes[i].size) next = mempcpy(next, planes[i].memory, planes[i].size);
	}
	struct spa_meta_videotransform *turn = spa_buffer_find_meta_data(buffer->buffer, SPA_META_VideoTransform, sizeof *turn);
	if (turn && turn->transform <= SPA_META_TRANSFORMATION_270) p.turns = turn->transform;
	p.data = c->newest.memory;
	p.missed = c->newest.picture.data ? c->newest.picture.missed + 1 : 0;
	c->newest.picture = p;
}

static void wake(struct input *in) { eventfd_write(((struct camera *)in)->wake, 1); }

static void process(void *data) {
	struct camera *c = data;
	for (struct pw_buffer *buffer; (buffer = pw.stream_dequeue_buffer(c->input.stream));) {
		keep(c, buffer);
		pw.stream_queue_buffer(c->input.stream, buffer);
	}
	wake(&c->input);
}

// param_changed may get another format than it has asked for, if another app reads the camera already.
static void param_changed(void *data, uint32_t id, const struct spa_pod *param) {
	struct camera *c = data;
	uint32_t type, subtype;
	if (id != SPA_PARAM_Format || !param || spa_format_parse(param, &type, &subtype) < 0) return;
	struct spa_video_info_mjpg mjpeg = {0};
	c->format = (struct spa_video_info_raw){0};
	if (subtype == SPA_MEDIA_SUBTYPE_raw) spa_format_video_raw_parse(param, &c->format);
	else if (subtype == SPA_MEDIA_SUBTYPE_mjpg && spa_format_video_mjpg_parse(param, &mjpeg) >= 0)
		c->format = (struct spa_video_info_raw){.format = SPA_VIDEO_FORMAT_ENCODED, .size = mjpeg.size};
	input_ask(&c->input, 1 << SPA_DATA_MemPtr | 1 << SPA_DATA_MemFd, SPA_META_VideoTransform, sizeof(struct spa_meta_videotransform));
}

static const struct pw_stream_events events = {PW_VERSION_STREAM_EVENTS, .state_changed = input_state_changed,
	.param_changed = param_changed, .add_buffer = add_buffer, .remove_buffer = remove_buffer, .process = process};

static const struct spa_pod *build_format(struct spa_pod_builder *builder, struct camera_mode mode) {
	bool raw = mode.format != SPA_VIDEO_FORMAT_ENCODED;
	struct spa_fraction rate = SPA_FRACTION(mode.rate_num, mode.rate_denom);
	struct spa_pod_frame object;
	spa_pod_builder_push_object(builder, &object, SPA_TYPE_OBJECT_Format, SPA_PARAM_EnumFormat);
	spa_pod_builder_add(builder, SPA_FORMAT_mediaType, SPA_POD_Id(SPA_MEDIA_TYPE_video),
		SPA_FORMAT_mediaSubtype, SPA_POD_Id(raw ? SPA_MEDIA_SUBTYPE_raw : SPA_MEDIA_SUBTYPE_mjpg), 0);
	if (raw) spa_pod_builder_add(builder, SPA_FORMAT_VIDEO_format, SPA_POD_Id(mode.format), 0);
	spa_pod_builder_add(builder, SPA_FORMAT_VIDEO_size, SPA_POD_Rectangle(&SPA_RECTANGLE(mode.width, mode.height)), 0);
	if (mode.any_rate) spa_pod_builder_add(builder, SPA_FORMAT_VIDEO_framerate, SPA_POD_CHOICE_RANGE_Fraction(&rate, &SPA_FRACTION(0, 1), &SPA_FRACTION(1000, 1)), 0);
	else spa_pod_builder_add(builder, SPA_FORMAT_VIDEO_framerate, SPA_POD_Fraction(&rate), 0);
	return spa_pod_builder_pop(builder, &object);
}

struct camera *camera_open(int remote, uint32_t node, const char *name, struct camera_mode mode, int wake_fd) {
	struct camera *c = calloc(1, sizeof *c);
	if (!c) {
		close(remote);
		return NULL;
	}
	c->input.node = node, c->input.on_end = wake, c->wake = wake_fd;
	char properties[100];
	snprintf(properties, sizeof properties, "media.role=Camera node.name=%s", name);
	uint8_t room[1024];
	int result = input_open(&c->input, remote, properties, &events, 0, build_format(&SPA_POD_BUILDER_INIT(room, sizeof room), mode));
	if (result >= 0) return c;
	camera_close(c);
	errno = -result;
	return NULL;
}

struct camera_picture camera_take(struct camera *c) {
	pw.thread_loop_lock(c->input.loop);
	c->taken.picture.data = NULL;
	SPA_SWAP(c->newest, c->taken);
	struct camera_picture picture = c->taken.picture;
	picture.ended = c->input.ended, picture.error = c->input.error;
	pw.thread_loop_unlock(c->input.loop);
	return picture;
}

void camera_close(struct camera *c) {
	input_close(&c->input);
	free(c->newest.memory);
	free(c->taken.memory);
	free(c);
}
