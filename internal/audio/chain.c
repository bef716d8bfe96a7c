#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "stages.h"

struct chain {
  int channels;
  struct ramp open;  // 0 while muted
  struct ramp gain;
  struct reducer reducer;
  float talk;
  struct leveler leveler;
  _Atomic float auto_gain_db;  // the leveler's, for other threads
  struct limiter limiter;
  struct delay delay;
  struct {
    _Atomic float denoise, gain_db;
    atomic_int delay;
    atomic_bool auto_level, muted;
  } live;
};

struct chain *chain_new(int channels, const struct denoiser_callback *denoisers, struct settings first) {
  struct chain *c = calloc(1, sizeof *c);
  if (!c) return NULL;
  c->reducer.denoisers = calloc(channels, sizeof *denoisers);
  c->reducer.dry = calloc(channels * DENOISER_LATENCY, sizeof(float));
  c->limiter.waiting = calloc(channels * LOOKAHEAD, sizeof(float));
  c->delay.past = calloc(channels * DELAY_MEMORY, sizeof(float));
  if (!c->reducer.denoisers || !c->reducer.dry || !c->limiter.waiting || !c->delay.past) {
    chain_free(c);
    return NULL;
  }
  memcpy(c->reducer.denoisers, denoisers, channels * sizeof *denoisers);
  c->channels = channels;
  c->open.to = !first.muted;
  c->gain.to = amplitude(first.gain_db);
  c->reducer.wet.to = wetness(first.denoise);
  c->delay.back = first.delay;
  chain_set_live(c, first);
  return c;
}

void chain_free(struct chain *c) {
  free(c->reducer.denoisers);
  free(c->reducer.dry);
  free(c->limiter.waiting);
  free(c->delay.past);
  free(c);
}

static void scale(float *block, int channels, struct ramp r) {
  if (ramp_rests_at(r, 1)) return;
  if (ramp_rests_at(r, 0)) {
    memset(block, 0, BLOCK * channels * sizeof *block);  // To multiply would leave negative zeros.
    return;
  }
  for (int i = 0; i < BLOCK; i++)
    for (int c = 0; c < channels; c++) block[i * channels + c] *= ramp_at(r, i);
}

// ceiling leaves a raised voice some room for the call's own resampling.
static double ceiling(struct settings s) {
  if (s.gain_db > 0 || s.auto_level) return amplitude(-1);
  return s.gain_db < 0 || s.denoise > 0 ? 1 : INFINITY;
}

void chain_process(struct chain *c, float *block, struct settings s) {
  for (int i = 0; i < BLOCK * c->channels; i++) block[i] = fabsf(block[i]) <= LOUDEST_INPUT ? block[i] : 0;
  // Mute closes both ends: the far one so that it acts at once, and the near one so that nothing
  // said meanwhile is still on its way when it opens.
  ramp_move(&c->open, !s.muted, 0, 1);
  scale(block, c->channels, c->open);
  struct voice voice = reduce(&c->reducer, block, c->channels, s.denoise, s.auto_level);
  bool speech = follow_talk(&c->talk, voice);
  if (s.auto_level)
    follow_level(&c->leveler, speech ? voice.power : 0, c->talk);
  else
    c->leveler = (struct leveler){0};
  c->auto_gain_db = c->leveler.gain_db;
  ramp_move(&c->gain, amplitude(s.gain_db + c->leveler.gain_db), c->gain.to / 1.25, c->gain.to * 1.25);  // some 2 dB a block
  scale(block, c->channels, c->gain);
  limit(&c->limiter, block, c->channels, ceiling(s));
  hold_back(&c->delay, block, c->channels, s.delay);
  scale(block, c->channels, c->open);
}

float chain_auto_gain(struct chain *c) { return c->auto_gain_db; }

void chain_set_auto_gain(struct chain *c, float gain_db) {
  c->talk = 0;
  c->leveler = (struct leveler){.gain_db = gain_db};
  c->auto_gain_db = gain_db;
}

bool chain_long_talk(const struct chain *c) { return c->talk == LONG_TALK; }

// A mute is stored first and an unmute last, so a block that sees half of a change is muted if either side is.
void chain_set_live(struct chain *c, struct settings s) {
  if (s.muted) c->live.muted = true;
  c->live.denoise = s.denoise;
  c->live.gain_db = s.gain_db;
  c->live.delay = s.delay;
  c->live.auto_level = s.auto_level;
  c->live.muted = s.muted;
}

void chain_process_live(void *chain, float *block) {
  struct chain *c = chain;
  struct settings s = {.muted = c->live.muted};
  s.denoise = c->live.denoise;
  s.gain_db = c->live.gain_db;
  s.delay = c->live.delay;
  s.auto_level = c->live.auto_level;
  s.muted |= c->live.muted;
  chain_process(c, block, s);
}
