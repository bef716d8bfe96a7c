// A stream plays a ring to PipeWire, from PipeWire's own real-time thread.
#pragma once
#include <stdbool.h>

#include "ring.h"

struct stream;

// stream_load loads PipeWire's library, once, and returns NULL or the reason why it could not.
const char *stream_load(void);

// stream_open plays to the node that has both an id and a name. It takes properties in PipeWire's
// own notation, and returns NULL and sets errno if it fails.
struct stream *stream_open(struct ring *ring, uint32_t node, const char *name, const char *properties);

// stream_ended reports whether PipeWire has ended it.
bool stream_ended(struct stream *s);

void stream_close(struct stream *s);
