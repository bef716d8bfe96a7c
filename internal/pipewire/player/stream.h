// A stream plays a ring to PipeWire, from PipeWire's own real-time thread.
#pragma once
#include <stdbool.h>

#include "ring.h"

struct stream;

// stream_load loads PipeWire's library, once, and returns NULL or the reason why it could not.
const char *stream_load(void);

// stream_open takes properties in PipeWire's own notation. It returns NULL and sets errno if it fails.
struct stream *stream_open(struct ring *ring, const char *properties);

// stream_ended reports whether PipeWire has ended it.
bool stream_ended(struct stream *s);

void stream_close(struct stream *s);
