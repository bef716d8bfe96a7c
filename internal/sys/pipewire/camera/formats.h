// The formats in which apps can have the picture.
#pragma once
#include <spa/param/video/raw.h>
#include <spa/pod/pod.h>

#include "node.h"

// An offer is what a node lists as its formats. They point into its own room.
struct offer {
	const struct spa_pod *formats[2];
	uint8_t room[2048];
};

void build_offer(struct offer *offer, struct node_mode mode);

// A layout says where a picture's rows lie in a buffer. Its size is 0 for a format that is not offered.
struct layout {
	uint32_t stride, size;
	uint32_t chroma_stride, chroma_offset, chroma_size; // if chroma has planes of its own
};

struct layout layout_of(const struct spa_video_info_raw *format);

// convert takes a picture of the format's size, with its planes end to end.
void convert(const struct spa_video_info_raw *format, const uint8_t *i420, uint8_t *out);
