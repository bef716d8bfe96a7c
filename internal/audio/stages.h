// The stages of the chain. Each works in place on one block of interleaved samples, and starts as all zeros but for its memory.
#pragma once
#include <math.h>

#include "chain.h"

static inline double amplitude(double decibels) { return pow(10, decibels / 20); }

// A ramp is a value that changes evenly in the course of a block, so that it does not click.
struct ramp {
  double from, to;
};

// ramp_move begins the next block, at whose end the value is as near the goal as two bounds allow.
static inline void ramp_move(struct ramp *r, double goal, double least, double most) { *r = (struct ramp){r->to, fmin(fmax(goal, least), most)}; }

static inline float ramp_at(struct ramp r, int i) { return r.from + (r.to - r.from) * (i + 1) * (1.0 / BLOCK); }

static inline bool ramp_rests_at(struct ramp r, double value) { return r.from == value && r.to == value; }

// What the denoisers have found in a block, on the channel with the loudest voice.
struct voice {
  float probability;  // that somebody speaks
  double power, power_with_noise;
};

// A reducer mixes each channel with its denoised self. Its output is DENOISER_LATENCY samples late.
struct reducer {
  struct denoiser_callback *denoisers;
  float *dry;  // DENOISER_LATENCY samples of each channel
  int oldest;  // the block of them that goes out next
  struct ramp wet;
  int cold;    // blocks to go until the denoisers are warm
  int silent;  // blocks since the last sound
};

double wetness(double strength);
// reduce runs the denoisers if there is any strength, or if the voice is wanted.
struct voice reduce(struct reducer *r, float *block, int channels, double strength, bool voice_wanted);

// Talk is a count of the recent blocks of speech, less a part of the others. In flowing speech it grows by some 55 a second.
enum {
  SURE_TALK = 110,  // which no noise is expected to reach
  LONG_TALK = 160,  // at which it stops
};

// follow_talk reports whether a block is speech.
bool follow_talk(float *talk, struct voice v);

// The blocks of speech over which a leveler notices that the level has changed.
enum { RECENT_SPEECH = 150 };

// A leveler works out the gain that brings speech to one level.
struct leveler {
  float recent[RECENT_SPEECH];  // the powers of the last blocks of speech
  int next;                     // the index for the next one
  int count;                    // of the blocks that `usual` is the mean of
  double usual;                 // the voice's power
  double gain_db;
};

// follow_level takes a power of 0 for a block that is no speech.
void follow_level(struct leveler *l, double speech_power, float talk);

// A limiter turns all channels down together, just enough to keep them under a ceiling. What is
// under it anyway comes out unchanged, and LOOKAHEAD samples late.
struct limiter {
  float *waiting;          // LOOKAHEAD samples of each channel
  double cuts[LOOKAHEAD];  // one less the gain that was wanted at each of them
  double sum;              // of the cuts
  int at;
  double cut;  // that is wanted now
  int calm;    // samples since a cut was wanted
};

void limit(struct limiter *l, float *block, int channels, double ceiling);

// A delay gives its input back later.
struct delay {
  float *past;  // DELAY_MEMORY samples of each channel
  int at;
  int back;  // samples
};

enum { DELAY_MEMORY = MAX_DELAY + BLOCK };

void hold_back(struct delay *d, float *block, int channels, int back);
