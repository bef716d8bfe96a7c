// A video is a stream of PipeWire that takes the pictures of a node, and keeps the newest as I420.
#pragma once
#include <stdbool.h>
#include <stdint.h>

struct video;

struct video_state {
	int width, height; // 0 until there is a picture
	uint64_t pictures; // so far
	bool ended;
	const char *error; // or NULL
};

// video_load returns NULL, or which function of PipeWire's library is missing.
const char *video_load(void);

// video_open takes the descriptor over. It sets errno if it returns NULL.
struct video *video_open(int remote, uint32_t node, int fps);

struct video_state video_state(struct video *v);

// video_copy copies the newest picture, its planes end to end, if it has that size.
bool video_copy(struct video *v, uint8_t *i420, int width, int height);

void video_close(struct video *v);
