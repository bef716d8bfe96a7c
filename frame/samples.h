// The small arithmetic that the pixel kernels share.
#pragma once

#include <stdint.h>

#define INLINE static inline __attribute__((always_inline))

static inline int within(int v, int low, int high) { return v < low ? low : v > high ? high : v; }
static inline uint8_t least(uint8_t a, uint8_t b) { return a < b ? a : b; }
static inline uint8_t most(uint8_t a, uint8_t b) { return a > b ? a : b; }
static inline uint8_t gap(uint8_t a, uint8_t b) { return (a > b ? a : b) - (a > b ? b : a); }
INLINE int16_t lesser16(int16_t a, int16_t b) { return a < b ? a : b; }
INLINE int16_t greater16(int16_t a, int16_t b) { return a > b ? a : b; }

// Two samples side by side. To work on them one after the other needs no shuffles, as widening and narrowing them would.
typedef uint16_t __attribute__((may_alias, aligned(1))) sample_pair;
