#pragma once

// A step makes one row of one layer. Places count floats from the start of the network's memory.
//
// A row is cut into blocks of as many channels as a vector has lanes. A block holds its pixels in
// order, between PAD pixels of zeros, which no step writes. A row of one pixel has no padding.
#include <stdint.h>

enum kind { WIDEN, STEM, POINTWISE, DEPTHWISE, ENLARGE, MIX, SUM, HEAD, MAX_POOL, UNPACK, LOGITS };
// A curve comes before the layer that is added, except for RELU6_OF_SUM.
enum curve { LINEAR, RELU, HARD_SWISH, SIGMOID, RELU6, RELU6_OF_SUM };
enum { PAD = 2, MAX_TAPS = 5, ABSENT = -1, LEVELS_PER_LOGIT = 10 };

struct step {
  int32_t kind, curve;
  int32_t y, width, channels;  // of the row that is made
  int32_t in_width, in_channels, in_height;
  int32_t taps, stride, margin;  // margin is the padding to the left
  int32_t out, in[MAX_TAPS], gate, plus;
  int32_t weights;  // by tap, input channel and output channel; then the biases
};

// The picture is I420. All planes are packed.
struct pictures {
  const uint8_t *y, *u, *v;
  uint8_t *confidence;
  const uint8_t *file;  // the model, for UNPACK
};

void run_portable(const struct step *steps, int count, float *memory, struct pictures pictures);
void run_avx2(const struct step *steps, int count, float *memory, struct pictures pictures);
void run_avx512(const struct step *steps, int count, float *memory, struct pictures pictures);
int has_avx2(void);
