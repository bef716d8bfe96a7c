// The network's arithmetic. portable.c and avx2.c each define multiply_rows, and its type of input.

// Lambert's continued fraction is within 1e-4 of tanh up to the limit, at which it is just under 1.
INLINE float hyperbolic_tangent(float x) {
  const float limit = 4.97f;
  x = (fabsf(x + limit) - fabsf(x - limit)) / 2;  // A comparison would keep the compiler from using vectors.
  float square = x * x;
  return x * (135135 + square * (17325 + square * (378 + square))) / (135135 + square * (62370 + square * (3150 + square * 28)));
}

INLINE float sigmoid(float x) { return 0.5f + 0.5f * hyperbolic_tangent(0.5f * x); }

INLINE void dense(float *restrict out, int outputs, const float *weights, const float *bias, const float *in, int inputs) {
  const int streams = outputs < STREAMS ? outputs : STREAMS, part = outputs / streams, whole = inputs / LANES * LANES;
  for (int first = 0; first < part; first++) {
    floats sums[STREAMS] = {0};
    for (int i = 0; i < whole; i += LANES) {
      EACH(s, streams) {
        const float *at = weights + (first + s * part) * inputs + i;
        fetch_ahead(at);
        sums[s] += FLOATS(at) * FLOATS(in + i);
      }
    }
    EACH(s, streams) {
      int o = first + s * part;
      float sum = bias[o];
      EACH(lane, LANES) sum += sums[s][lane];
      for (int i = whole; i < inputs; i++) sum += weights[o * inputs + i] * in[i];
      out[o] = sum;
    }
  }
}

// dense_8_bits takes WIDTH inputs from -1 to 1.
FUNCTION void dense_8_bits(float *restrict out, int outputs, const int8_t (*weights)[WIDTH], const float *scale, const float *bias, const float *in) {
  input steps[WIDTH];
  int32_t sums[GATES];
  for (int i = 0; i < WIDTH; i++) steps[i] = (int)(in[i] * 127 + 128.5f) - 128;  // rounded to the nearest
  for (int first = 0; first < outputs / STREAMS; first++) multiply_rows(sums + first, weights + first, outputs / STREAMS, steps);
  for (int o = 0; o < outputs; o++) out[o] = sums[o] * scale[o] + bias[o];
}

FUNCTION void recur(const struct gru *gru, float *restrict state, const float *in) {
  enum { UPDATE = 0, RESET = WIDTH, CANDIDATE = 2 * WIDTH };
  float fresh[GATES], kept[GATES];
  dense_8_bits(fresh, GATES, gru->input.weights, gru->input.scale, gru->input.bias, in);
  dense_8_bits(kept, GATES, gru->recurrent.weights, gru->recurrent.scale, gru->recurrent.bias, state);
  for (int gate = 0; gate < GATES; gate += WIDTH)
    for (int i = 0; i < WIDTH; i++) kept[gate + i] += gru->diagonal[gate + i] * state[i];
  for (int i = 0; i < WIDTH; i++) {
    float update = sigmoid(fresh[UPDATE + i] + kept[UPDATE + i]), reset = sigmoid(fresh[RESET + i] + kept[RESET + i]);
    state[i] = update * state[i] + (1 - update) * hyperbolic_tangent(fresh[CANDIDATE + i] + reset * kept[CANDIDATE + i]);
  }
}

// advance forgets the oldest frame of a convolution's input, and returns the place of the newest.
INLINE float *advance(float *frames, int size) {
  memmove(frames, frames + size, (TAPS - 1) * size * sizeof *frames);
  return frames + (TAPS - 1) * size;
}

FUNCTION void step_network(const struct weights *w, struct network *n, const float *features) {
  memcpy(advance(n->features, FEATURES), features, FEATURES * sizeof *features);
  float *channels = advance(n->channels, CHANNELS);
  dense(channels, CHANNELS, (const float *)w->conv1, w->conv1_bias, n->features, TAPS * FEATURES);
  for (int i = 0; i < CHANNELS; i++) channels[i] = hyperbolic_tangent(channels[i]);

  dense_8_bits(n->joined, WIDTH, w->conv2, w->conv2_scale, w->conv2_bias, n->channels);
  for (int i = 0; i < WIDTH; i++) n->joined[i] = hyperbolic_tangent(n->joined[i]);
  for (int i = 0; i < GRUS; i++) recur(&w->gru[i], n->joined + (i + 1) * WIDTH, n->joined + i * WIDTH);

  dense(n->gains, BANDS, (const float *)w->gains, w->gains_bias, n->joined, JOINED);
  for (int i = 0; i < BANDS; i++) n->gains[i] = sigmoid(n->gains[i]);
  dense(&n->speech, 1, (const float *)w->speech, w->speech_bias, n->joined, JOINED);
  n->speech = sigmoid(n->speech);
}
