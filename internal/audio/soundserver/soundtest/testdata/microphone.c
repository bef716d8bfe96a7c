// A microphone for PipeWire that plays a file of 32-bit floats in a loop. Like a sound card, it
// drives the graph by a clock of its own.
//
//   microphone PROPERTIES FILE RATE CHANNELS PPM
#include <sched.h>
#include <stdlib.h>
#include <time.h>

#include <pipewire/pipewire.h>
#include <spa/param/audio/format-utils.h>

static struct pw_loop *loop;
static struct pw_stream *stream;
static struct spa_source *timer;
static struct spa_io_position *position;
static float *sound;
static long length, at;
static int channels;
static double speed, due;

static void arm(void) {
	struct timespec when = {(time_t)due, (long)((due - (time_t)due) * 1e9)};
	pw_loop_update_timer(loop, timer, &when, NULL, true);
}

static void tick(void *data, uint64_t expirations) {
	if (pw_stream_get_state(stream, NULL) != PW_STREAM_STATE_STREAMING || !position) return;
	struct timespec now;
	clock_gettime(CLOCK_MONOTONIC, &now);
	double cycle = (double)position->clock.duration / position->clock.rate.denom / speed;
	// After a long stall a card loses sound. It does not run cycles back to back.
	due = SPA_MAX(due + cycle, now.tv_sec + now.tv_nsec / 1e9 + cycle / 2);
	if (pw_stream_is_driving(stream)) pw_stream_trigger_process(stream);
	arm();
}

static void process(void *data) {
	struct pw_buffer *buffer = pw_stream_dequeue_buffer(stream);
	if (!buffer) return;
	struct spa_data *out = &buffer->buffer->datas[0];
	uint32_t samples = SPA_MIN(buffer->requested * channels, out->maxsize / sizeof(float));
	for (uint32_t i = 0; i < samples; i++) ((float *)out->data)[i] = sound[at++ % length];
	*out->chunk = (struct spa_chunk){.size = samples * sizeof(float), .stride = channels * sizeof(float)};
	pw_stream_queue_buffer(stream, buffer);
}

static void state_changed(void *data, enum pw_stream_state old, enum pw_stream_state state, const char *error) {
	if (state == PW_STREAM_STATE_ERROR || state == PW_STREAM_STATE_UNCONNECTED) exit(1);
	due = 1;
	arm();
}

static void io_changed(void *data, uint32_t id, void *area, uint32_t size) {
	if (id == SPA_IO_Position) position = area;
}

int main(int count, char **arguments) {
	FILE *file = count == 6 ? fopen(arguments[2], "r") : NULL;
	if (!file) return 2;
	fseek(file, 0, SEEK_END);
	length = ftell(file) / sizeof(float);
	rewind(file);
	if (!fread(sound = malloc(length * sizeof(float)), sizeof(float), length, file)) return 2;
	channels = atoi(arguments[4]);
	speed = 1 + atof(arguments[5]) / 1e6;

	// A card's clock waits for no other program. Where this is not allowed, the threads stay as they are.
	sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){.sched_priority = 50});
	pw_init(NULL, NULL);
	struct pw_main_loop *main_loop = pw_main_loop_new(NULL);
	timer = pw_loop_add_timer(loop = pw_main_loop_get_loop(main_loop), tick, NULL);
	static const struct pw_stream_events events = {PW_VERSION_STREAM_EVENTS, .state_changed = state_changed, .io_changed = io_changed, .process = process};
	stream = pw_stream_new_simple(loop, "microphone", pw_properties_new_string(arguments[1]), &events, NULL);
	uint8_t room[1024];
	struct spa_pod_builder builder = SPA_POD_BUILDER_INIT(room, sizeof room);
	const struct spa_pod *format = spa_format_audio_raw_build(&builder, SPA_PARAM_EnumFormat, &SPA_AUDIO_INFO_RAW_INIT(
		.format = SPA_AUDIO_FORMAT_F32, .rate = atoi(arguments[3]), .channels = channels,
		.position = {channels == 1 ? SPA_AUDIO_CHANNEL_MONO : SPA_AUDIO_CHANNEL_FL, SPA_AUDIO_CHANNEL_FR}));
	pw_stream_connect(stream, PW_DIRECTION_OUTPUT, PW_ID_ANY, PW_STREAM_FLAG_DRIVER | PW_STREAM_FLAG_MAP_BUFFERS | PW_STREAM_FLAG_RT_PROCESS, &format, 1);
	return pw_main_loop_run(main_loop);
}
