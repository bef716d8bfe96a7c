#include <stdint.h>

// A NaN becomes low.
static inline float clamp(float v, float low, float high) {
  v = v > low ? v : low;
  return v < high ? v : high;
}

// The guide is centred on zero, which keeps its variances exact enough in single precision.
static inline float guide(uint8_t sample) { return (sample - 128) * (1.f / 256); }
