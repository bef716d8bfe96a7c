// RNNoise 0.2's network: two convolutions over time, three gated recurrent units (GRUs), and two dense layers that
// see the output of all four.
#pragma once
#include <stdint.h>

enum {
  BANDS = 32,
  FEATURES = 2 * BANDS + 1,
  TAPS = 3,        // frames that a convolution sees
  CHANNELS = 128,  // between the convolutions
  WIDTH = 384,     // of the second convolution, and of each GRU
  GRUS = 3,
  GATES = 3 * WIDTH,  // the update gate, the reset gate and the candidate
  JOINED = (1 + GRUS) * WIDTH,
};

// Every table of weights has a row for each output. Those of 8 bits take inputs in steps of 1/127, and
// have a scale for each row. No weight is -128.
struct gates {
  int8_t weights[GATES][WIDTH];
  float scale[GATES], bias[GATES];
};

struct weights {
  float conv1[CHANNELS][TAPS * FEATURES], conv1_bias[CHANNELS];
  int8_t conv2[WIDTH][TAPS * CHANNELS];
  float conv2_scale[WIDTH], conv2_bias[WIDTH];
  struct gru {
    struct gates input, recurrent;
    float diagonal[GATES];  // each unit's weights on itself, which are too large for 8 bits
  } gru[GRUS];
  float gains[BANDS][JOINED], gains_bias[BANDS];
  float speech[1][JOINED], speech_bias[1];
};

// All zeros is a network that has heard nothing.
struct network {
  float features[TAPS * FEATURES], channels[TAPS * CHANNELS];  // the oldest frame first
  float joined[JOINED];                                        // the second convolution's output, and each GRU's state
  float gains[BANDS], speech;                                  // the answer, each from 0 to 1
};
