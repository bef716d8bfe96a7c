#define _GNU_SOURCE
#include "stream.h"

#include <dlfcn.h>
#include <errno.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include <pipewire/pipewire.h>
#include <spa/param/audio/format-utils.h>

// The library is loaded when it is first needed, so that the program starts on a machine without it.
#define FUNCTIONS(each) \
	each(init) each(get_library_version) each(properties_new_string) each(properties_set) \
	each(thread_loop_new) each(thread_loop_get_loop) each(thread_loop_start) each(thread_loop_stop) each(thread_loop_destroy) \
	each(stream_new_simple) each(stream_connect) each(stream_dequeue_buffer) each(stream_queue_buffer) each(stream_destroy)

#define DECLARE(name) __typeof__(pw_##name) *name;
static struct { FUNCTIONS(DECLARE) } pw;

const char *stream_load(void) {
	void *library = dlopen("libpipewire-0.3.so.0", RTLD_NOW);
	if (!library) return dlerror();
#define FIND(name) if (!(pw.name = dlsym(library, "pw_" #name))) return dlerror();
	FUNCTIONS(FIND)
	pw.init(NULL, NULL);
	return NULL;
}

struct stream {
	struct ring *ring;
	struct pw_thread_loop *loop;
	struct pw_stream *stream;
	atomic_bool ended;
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

static void state_changed(void *data, enum pw_stream_state old, enum pw_stream_state state, const char *error) {
	if (state == PW_STREAM_STATE_ERROR || state == PW_STREAM_STATE_UNCONNECTED) ((struct stream *)data)->ended = true;
}

static const struct pw_stream_events events = {PW_VERSION_STREAM_EVENTS, .state_changed = state_changed, .process = process};

static int connect_stream(struct stream *s, const char *text) {
	struct pw_properties *properties;
	if (!(s->loop = pw.thread_loop_new("virtualcam", NULL)) || !(properties = pw.properties_new_string(text))) return -errno;
	// Until this version, only a client that asks gets a real-time thread. Without one it would hold up the speakers too.
	if (strverscmp(pw.get_library_version(), "1.3.81") < 0) pw.properties_set(properties, PW_KEY_CONFIG_NAME, "client-rt.conf");
	if (!(s->stream = pw.stream_new_simple(pw.thread_loop_get_loop(s->loop), "Virtual Mic", properties, &events, s))) return -errno;

	uint8_t room[1024];
	struct spa_pod_builder builder = SPA_POD_BUILDER_INIT(room, sizeof room);
	const struct spa_pod *format = spa_format_audio_raw_build(&builder, SPA_PARAM_EnumFormat, &SPA_AUDIO_INFO_RAW_INIT(
		.format = SPA_AUDIO_FORMAT_F32, .rate = RING_RATE, .channels = 1, .position = {SPA_AUDIO_CHANNEL_MONO}));
	int result = pw.stream_connect(s->stream, PW_DIRECTION_OUTPUT, PW_ID_ANY,
		PW_STREAM_FLAG_AUTOCONNECT | PW_STREAM_FLAG_DONT_RECONNECT | PW_STREAM_FLAG_MAP_BUFFERS | PW_STREAM_FLAG_RT_PROCESS, &format, 1);
	return result < 0 ? result : pw.thread_loop_start(s->loop);
}

struct stream *stream_open(struct ring *ring, const char *properties) {
	struct stream *s = calloc(1, sizeof *s);
	if (!s) return NULL;
	s->ring = ring;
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
	if (s->stream) pw.stream_destroy(s->stream);
	if (s->loop) pw.thread_loop_destroy(s->loop);
	free(s);
}
