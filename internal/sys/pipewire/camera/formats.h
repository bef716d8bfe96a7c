// The formats in which apps can have the picture.
#pragma once
#include <stdint.h>

#include <spa/pod/pod.h>

struct mode {
	uint32_t format; // an spa_video_format
	int width, height;
	double fps; // or 0 for any
};

// An offer is what a node lists as its formats. They point into its own room.
struct offer {
	const struct spa_pod *formats[3];
	uint8_t room[2048];
};

// build_offer takes the size and the rate of a mode.
void build_offer(struct offer *offer, struct mode mode);

// A layout says where a picture's rows lie in a buffer. Its size is 0 for a format that is not offered.
struct layout {
	uint32_t stride, size;
	uint32_t chroma_stride, chroma_offset, chroma_size; // if chroma has planes of its own
};

struct layout layout_of(struct mode mode);

// convert takes a picture of the mode's size, with its planes end to end.
void convert(struct mode mode, const uint8_t *i420, uint8_t *out);
