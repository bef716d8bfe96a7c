// The voice's chain. It is all C, and takes no lock and no memory once it is made, so that a real-time thread can run it.
#pragma once
#include <stdbool.h>

enum {
  RATE = 48000,
  BLOCK = 480,
  DENOISER_LATENCY = 2 * BLOCK,
  LOOKAHEAD = 96,  // 2 ms, over which the limiter's gain glides down ahead of a peak
  MAX_DELAY = RATE,
  // This is 60 dB over full scale. Beyond it, a number is a fault and no sound.
  LOUDEST_INPUT = 1000,
};

// See Settings in chain.go. The delay is in samples.
struct settings {
  float denoise, gain_db;
  int delay;
  bool auto_level, muted;
};

// A denoiser replaces a block of one channel with its denoised self, DENOISER_LATENCY samples late. It
// returns the probability that somebody speaks in it.
struct denoiser_callback {
  float (*process)(void *state, float *block);
  void *state;
};

// channel_variance is the power of one channel of a block, without any constant offset, which some microphones have.
double channel_variance(const float *block, int channels);

struct chain;

// chain_new takes a denoiser for each channel. It returns NULL if there is no memory.
struct chain *chain_new(int channels, const struct denoiser_callback *denoisers, struct settings first);
void chain_free(struct chain *c);

// chain_process works in place on one block of interleaved samples.
void chain_process(struct chain *c, float *block, struct settings s);

// See AutoGain and SetAutoGain in chain.go.
float chain_auto_gain(struct chain *c);
void chain_set_auto_gain(struct chain *c, float gain_db);

// chain_long_talk reports whether somebody is talking, and has been for some seconds. It knows only while auto_level is on.
bool chain_long_talk(const struct chain *c);

// chain_process_live is chain_process with the settings that chain_set_live was given last. That may be called on another thread.
void chain_process_live(void *chain, float *block);
void chain_set_live(struct chain *c, struct settings s);
