// camera PROPERTIES FORMAT WIDTH HEIGHT STRIDE FILE is a node that shows the picture in a file, 15 times a second.
// Its buffers are like libcamera's: one file for each, in which the offset of NV12's second plane exceeds that plane's size.
#define _GNU_SOURCE
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include <pipewire/pipewire.h>
#include <spa/debug/types.h>
#include <spa/param/video/format-utils.h>
#include <spa/param/video/type-info.h>

static struct pw_stream *stream;
static uint32_t format = SPA_VIDEO_FORMAT_ENCODED, height, stride, size;
static uint8_t picture[1 << 22];

static void param_changed(void *data, uint32_t id, const struct spa_pod *param) {
	if (id != SPA_PARAM_Format || !param) return;
	uint8_t room[512];
	struct spa_pod_builder builder = SPA_POD_BUILDER_INIT(room, sizeof room);
	const struct spa_pod *buffers = spa_pod_builder_add_object(&builder, SPA_TYPE_OBJECT_ParamBuffers, SPA_PARAM_Buffers,
		SPA_PARAM_BUFFERS_buffers, SPA_POD_Int(4), SPA_PARAM_BUFFERS_blocks, SPA_POD_Int(format == SPA_VIDEO_FORMAT_NV12 ? 2 : 1),
		SPA_PARAM_BUFFERS_size, SPA_POD_Int(size), SPA_PARAM_BUFFERS_dataType, SPA_POD_CHOICE_FLAGS_Int(1 << SPA_DATA_MemFd));
	pw_stream_update_params(stream, &buffers, 1);
}

static void add_buffer(void *data, struct pw_buffer *added) {
	struct spa_buffer *buffer = added->buffer;
	int fd = memfd_create("picture", MFD_CLOEXEC);
	if (write(fd, picture, size) != size) abort();
	for (uint32_t i = 0, offset = 0; i < buffer->n_datas; i++) {
		uint32_t length = i + 1 < buffer->n_datas ? stride * height : size - offset;
		struct spa_data *plane = &buffer->datas[i];
		plane->type = SPA_DATA_MemFd, plane->flags = SPA_DATA_FLAG_READABLE, plane->fd = fd, plane->mapoffset = 0, plane->maxsize = length;
		*plane->chunk = (struct spa_chunk){.offset = offset, .size = length, .stride = stride};
		offset += length;
	}
}

static void tick(void *data, uint64_t expirations) {
	struct pw_buffer *buffer = pw_stream_get_state(stream, NULL) == PW_STREAM_STATE_STREAMING ? pw_stream_dequeue_buffer(stream) : NULL;
	if (!buffer) return;
	pw_stream_queue_buffer(stream, buffer);
	pw_stream_trigger_process(stream);
}

int main(int count, char **arguments) {
	for (const struct spa_type_info *known = spa_type_video_format; known->name; known++)
		if (!strcmp(spa_debug_type_short_name(known->name), arguments[2])) format = known->type;
	height = atoi(arguments[4]), stride = atoi(arguments[5]);
	size = fread(picture, 1, sizeof picture, fopen(arguments[6], "r"));

	pw_init(NULL, NULL);
	static const struct pw_stream_events events = {PW_VERSION_STREAM_EVENTS, .param_changed = param_changed, .add_buffer = add_buffer};
	struct pw_main_loop *main_loop = pw_main_loop_new(NULL);
	struct pw_loop *loop = pw_main_loop_get_loop(main_loop);
	stream = pw_stream_new_simple(loop, "camera", pw_properties_new_string(arguments[1]), &events, NULL);
	uint8_t room[1024];
	struct spa_pod_builder builder = SPA_POD_BUILDER_INIT(room, sizeof room);
	struct spa_rectangle shape = SPA_RECTANGLE(atoi(arguments[3]), height);
	const struct spa_pod *offer = format == SPA_VIDEO_FORMAT_ENCODED
		? spa_format_video_mjpg_build(&builder, SPA_PARAM_EnumFormat, &(struct spa_video_info_mjpg){.size = shape, .framerate = {15, 1}})
		: spa_format_video_raw_build(&builder, SPA_PARAM_EnumFormat, &(struct spa_video_info_raw){.format = format, .size = shape, .framerate = {15, 1}});
	pw_stream_connect(stream, PW_DIRECTION_OUTPUT, PW_ID_ANY, PW_STREAM_FLAG_DRIVER | PW_STREAM_FLAG_ALLOC_BUFFERS, &offer, 1);
	struct timespec period = {0, 1000000000 / 15};
	pw_loop_update_timer(loop, pw_loop_add_timer(loop, tick, NULL), &period, &period, false);
	return pw_main_loop_run(main_loop);
}
