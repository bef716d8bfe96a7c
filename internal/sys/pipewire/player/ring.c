#include "ring.h"

#include <math.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#define MS(n) ((n) * RING_RATE / 1000)

enum {
	SIZE = 1 << 16,
	// The lag is the time from a frame's arrival at the writer to its being read. This much lets
	// the writer be two of the usual cycles late.
	USUAL_LAG = MS(RING_LAG_MS),
	MOST_EXTRA = MS(200),
	// The lag is judged once in a WINDOW, and left alone within these bounds.
	WINDOW = MS(500),
	TOO_LONG = MS(1),
	TOO_SHORT = MS(3),
	// A small correction waits so many windows for a pause in the speech.
	MAX_WAIT = 4,
	FADE = MS(5),
	// A longer gap is no lateness that more lag could bridge: the microphone was away.
	OUTAGE = MS(200),
	// Two gaps within FORGIVE earn a block of extra lag. It goes once it was not needed for RELAX.
	FORGIVE = MS(1000) * 60,
	RELAX = MS(1000) * 20,
};

static const float QUIET = 0.01f; // -40 dB

struct ring {
	float samples[SIZE];
	_Atomic int64_t written, arrived;
	_Atomic uint32_t reads;

	// The rest is the reader's. `now` is all that it has been asked for.
	int64_t read, now, gap_began, forgiven_until, window_ends, relaxes;
	bool flowing;
	int extra, shortest_lag, longest_lag, least_spare, correction, postponed;
};

struct ring *ring_new(void) {
	struct ring *r = calloc(1, sizeof *r);
	if (r) r->gap_began = -OUTAGE;
	return r;
}

uint32_t ring_reads(struct ring *r) { return r->reads; }

static float *at(struct ring *r, int64_t frame) { return &r->samples[frame & (SIZE - 1)]; }

void ring_write(void *ring, const float *block, uint32_t gathered) {
	struct ring *r = ring;
	int64_t written = r->written;
	for (int i = 0; i < RING_BLOCK; i++) *at(r, written + i) = block[i];
	r->written = written + RING_BLOCK;
	r->arrived = written + RING_BLOCK + gathered;
}

static int least(int a, int b) { return a < b ? a : b; }

// fade_in adds frames from the reader's place to `out`, of which the first `fade` rise from nothing.
static void fade_in(struct ring *r, float *out, int frames, int fade) {
	for (int i = 0; i < frames; i++) out[i] += *at(r, r->read + i) * (i < fade ? (float)i / fade : 1);
}

// fade_out fills `frames` with a fall to nothing. Where the sound ends too soon, it runs backwards.
static void fade_out(struct ring *r, float *out, int frames, int64_t written) {
	for (int i = 0; i < frames; i++) {
		int64_t frame = r->read + i;
		out[i] = *at(r, frame < written ? frame : 2 * written - 1 - frame) * (frames - i) / frames;
	}
}

static bool quiet(struct ring *r, int frames) {
	for (int i = 0; i < frames; i++)
		if (fabsf(*at(r, r->read + i)) > QUIET) return false;
	return true;
}

static void begin_window(struct ring *r) {
	r->window_ends = r->now + WINDOW;
	r->shortest_lag = SIZE;
	r->longest_lag = 0;
}

static void begin_trial(struct ring *r) {
	r->relaxes = r->now + RELAX;
	r->least_spare = SIZE;
}

// judge corrects only what was wrong all through a window. One cycle that is early or late says nothing.
static void judge(struct ring *r, int lag, int spare, int goal) {
	if (lag > r->longest_lag) r->longest_lag = lag;
	r->shortest_lag = least(r->shortest_lag, lag);
	r->least_spare = least(r->least_spare, spare);
	if (r->now >= r->window_ends) {
		int over = r->shortest_lag - goal, under = goal - r->longest_lag;
		r->correction = over > TOO_LONG ? over : under > TOO_SHORT ? -under : 0;
		r->postponed = r->correction ? r->postponed + 1 : 0;
		begin_window(r);
	}
	if (r->now >= r->relaxes) {
		if (r->extra > 0 && r->least_spare > RING_BLOCK) r->extra -= RING_BLOCK;
		begin_trial(r);
	}
}

static void resume(struct ring *r) {
	if (r->now - r->gap_began < OUTAGE) {
		if (r->now < r->forgiven_until) r->extra = least(r->extra + RING_BLOCK, MOST_EXTRA);
		r->forgiven_until = r->now + FORGIVE;
	}
	r->flowing = true;
	r->correction = r->postponed = 0;
	begin_window(r);
	begin_trial(r);
}

void ring_read(struct ring *r, float *out, uint32_t asked) {
	memset(out, 0, asked * sizeof *out);
	r->reads++;
	if (asked > SIZE / 4) return;
	int frames = asked, fade = least(frames, FADE), in = 0;
	int goal = (frames + RING_BLOCK > USUAL_LAG ? frames + RING_BLOCK : USUAL_LAG) + r->extra;
	int64_t arrived = r->arrived, written = r->written;
	r->now += frames;
	if (!r->flowing || arrived - r->read > SIZE / 2) {
		// What is late is skipped, or it would stay late for the rest of the call.
		if (arrived - r->read < goal || written - (arrived - goal) < frames) return;
		resume(r);
		r->read = arrived - goal;
		in = fade;
	}
	int spare = written - r->read - frames;
	if (spare < 0) {
		fade_out(r, out, fade, written);
		r->read = written;
		r->flowing = false;
		r->gap_began = r->now;
		return;
	}
	judge(r, arrived - r->read, spare, goal);
	int jump = r->correction;
	if (jump && jump <= spare && (abs(jump) > RING_BLOCK || r->postponed > MAX_WAIT || quiet(r, frames))) {
		fade_out(r, out, fade, written);
		r->read += jump;
		r->correction = r->postponed = 0;
		begin_window(r);
		in = fade;
	}
	fade_in(r, out, frames, in);
	r->read += frames;
}
