// studio NODE [count] writes a camera's pictures to its standard output, or only a byte of each.
// It asks as OBS does: for YUY2 of any size and rate,
// and without forbidding the session manager to move it.
#include <stdio.h>

#include <pipewire/pipewire.h>
#include <spa/param/video/format-utils.h>

static struct pw_stream *stream;

static void process(void *data) {
	for (struct pw_buffer *buffer; (buffer = pw_stream_dequeue_buffer(stream));) {
		struct spa_data *picture = &buffer->buffer->datas[0];
		fwrite(picture->data, 1, data ? SPA_MIN(picture->chunk->size, 1u) : picture->chunk->size, stdout);
		fflush(stdout);
		pw_stream_queue_buffer(stream, buffer);
	}
}

int main(int count, char **arguments) {
	pw_init(NULL, NULL);
	static const struct pw_stream_events events = {PW_VERSION_STREAM_EVENTS, .process = process};
	struct pw_main_loop *loop = pw_main_loop_new(NULL);
	stream = pw_stream_new_simple(pw_main_loop_get_loop(loop), "studio", pw_properties_new(
		"media.type", "Video", "media.category", "Capture", "media.role", "Camera", "target.object", arguments[1], NULL), &events, arguments[2]);
	uint8_t room[1024];
	struct spa_pod_builder builder = SPA_POD_BUILDER_INIT(room, sizeof room);
	const struct spa_pod *format = spa_pod_builder_add_object(&builder, SPA_TYPE_OBJECT_Format, SPA_PARAM_EnumFormat,
		SPA_FORMAT_mediaType, SPA_POD_Id(SPA_MEDIA_TYPE_video), SPA_FORMAT_mediaSubtype, SPA_POD_Id(SPA_MEDIA_SUBTYPE_raw),
		SPA_FORMAT_VIDEO_format, SPA_POD_Id(SPA_VIDEO_FORMAT_YUY2),
		SPA_FORMAT_VIDEO_size, SPA_POD_CHOICE_RANGE_Rectangle(&SPA_RECTANGLE(320, 240), &SPA_RECTANGLE(1, 1), &SPA_RECTANGLE(8192, 4320)),
		SPA_FORMAT_VIDEO_framerate, SPA_POD_CHOICE_RANGE_Fraction(&SPA_FRACTION(60, 1), &SPA_FRACTION(0, 1), &SPA_FRACTION(360, 1)));
	pw_stream_connect(stream, PW_DIRECTION_INPUT, PW_ID_ANY, PW_STREAM_FLAG_AUTOCONNECT | PW_STREAM_FLAG_MAP_BUFFERS, &format, 1);
	return pw_main_loop_run(loop);
}
