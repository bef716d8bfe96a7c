// A ring carries mono sound from one writer to one reader that never waits, and keeps the time
// between them steady. Counts are in frames.
#pragma once
#include <stdint.h>

enum {
	RING_RATE = 48000,
	// The writer gathers a block before it writes.
	RING_BLOCK = 480,
	RING_LAG_MS = 32,
};

struct ring;

struct ring *ring_new(void);

// ring_write adds a block. `gathered` is what the writer already has of the next ones.
void ring_write(void *ring, const float *block, uint32_t gathered);

// ring_read always fills `out`, with silence if it must.
void ring_read(struct ring *r, float *out, uint32_t frames);

// ring_reads counts the calls of ring_read. Any thread may ask.
uint32_t ring_reads(struct ring *r);
