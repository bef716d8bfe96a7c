// A camera is a stream of PipeWire that keeps a copy of a camera's newest picture.
#pragma once
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <spa/param/video/raw.h>

struct camera;

struct camera_mode {
	uint32_t format; // an spa_video_format, in which ENCODED stands for MJPEG
	int width, height;
	uint32_t rate_num, rate_denom;
	bool any_rate; // the rate is only a wish
};

struct camera_picture {
	const uint8_t *data; // NULL if there is no new picture
	size_t size;
	struct spa_video_info_raw format; // RGB has become I420
	int stride;
	int turns;  // the quarter turns, clockwise, that make it upright
	int missed; // the pictures that it has replaced
	bool ended;
	const char *error; // why it has ended, or ""
};

// camera_load returns NULL, or which function of PipeWire's library is missing.
const char *camera_load(void);

// camera_open takes the descriptor remote over, and sets errno if it returns NULL.
// It signals the eventfd wake after each picture, and when the stream ends.
struct camera *camera_open(int remote, uint32_t node, const char *name, struct camera_mode mode, int wake);

// camera_take returns the newest picture, which is valid until the next call.
struct camera_picture camera_take(struct camera *c);

void camera_close(struct camera *c);
