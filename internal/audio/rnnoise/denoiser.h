// A denoiser follows one channel of sound. It is all C, so that a real-time thread can run it. The other headers have
// its steps, and portable.c and avx2.c build them.
#pragma once
#include <stdbool.h>

#include "network.h"

enum {
  FRAME = 480,
  SPAN = 2 * FRAME,  // what one spectrum covers: this frame and the last
  BINS = 400,        // of 50 Hz each. What lies above 20 kHz is dropped.
  // The periods of a voice, in samples: from 62 to 800 Hz.
  SHORTEST_PERIOD = 60,
  LONGEST_PERIOD = 768,
  PAST = LONGEST_PERIOD + SPAN,
  LANES = 8,                 // floats in a vector
  VECTORS = SPAN / LANES,    // in a span
  ROOTS = 6 * VECTORS,       // as many turns as the transform's largest radix
};

struct spectrum {
  float re[BINS], im[BINS];
};

// model.go fills this in, and says what each table is.
struct model {
  struct weights weights;
  float taper[SPAN];
  float twiddles[VECTORS][2][LANES], eighths[LANES][2][LANES], roots[ROOTS][2];
  float cosines[BANDS][BANDS];
  double high_pass[2];
  struct spectrum phase_correction;
};

// An analysis is what is known of one span.
struct analysis {
  struct spectrum now, ago;  // of the span, and of the span one period earlier
  float energy[BANDS], energy_ago[BANDS];
  float periodic[BANDS];  // how alike the two are, from -1 to 1
};

struct pitch {
  int period;
  double strength;
};

// With a model and otherwise all zeros, it has heard nothing.
struct denoiser {
  const struct model *model;
  double high_pass[2];
  float past[PAST];
  struct pitch pitch;
  struct analysis analyses[2];
  bool newest;  // the index of an analysis
  struct network network;
  float least_gains[BANDS];
  float overlap[FRAME];
};

// These replace a frame with the denoised sound of two frames earlier, and return the probability that somebody speaks
// in it. Both give the same answer. They take no lock and no memory.
float rnnoise_portable(void *denoiser, float *frame);
float rnnoise_avx2(void *denoiser, float *frame);
