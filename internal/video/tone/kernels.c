#include "kernels.h"

#include <stddef.h>

#include "../../../frame/unrolled.h"
#include "../../../frame/vectorised.h"

#define INLINE static inline __attribute__((always_inline))

INLINE int16_t high(int16_t a, int16_t b) { return a * b >> 16; }
INLINE int16_t within(int16_t value, int16_t least, int16_t most) {
  value = value > least ? value : least;
  return value < most ? value : most;
}

// Returns the function's value in eighths.
INLINE int16_t evaluate(const struct ramps *r, int16_t luma) {
  int16_t sum = 0, scaled = luma * 128;
  EACH(i, KNOTS) {
    int16_t beyond = scaled - r->knots[i] * 128;
    sum += high(beyond > 0 ? beyond : 0, r->slopes[i]);
  }
  return sum;
}

INLINE int16_t weighed(int16_t eighths, int16_t weight) { return high(eighths * 4, (weight + (weight >> 7)) * 64); }

// Returns the mean of the two samples from an even column on. The width is even.
INLINE int16_t mean_of_pair(const uint8_t *row, ptrdiff_t x) {
  typedef uint16_t __attribute__((may_alias, aligned(1))) pair;
  uint16_t both = ((const pair *)row)[x];
  return (uint16_t)((both & 255) + (both >> 8) + 1) >> 1;
}

// The products are rounded down, which the 5 makes up for besides rounding the result.
INLINE uint8_t raised(int16_t luma, int16_t eighths) { return within(luma + ((int16_t)(eighths + 5) >> 3), 0, 255); }

VECTORISED void bend_luma(uint8_t *restrict y, int stride, const uint8_t *restrict weights, int weights_stride, int width, int height,
                          struct ramps rise) {
  for (ptrdiff_t row = 0; row < height; row++, y += stride)
    if (weights)
      for (ptrdiff_t x = 0; x < width; x++) y[x] = raised(y[x], weighed(evaluate(&rise, y[x]), weights[row * weights_stride + x]));
    else
      for (ptrdiff_t x = 0; x < width; x++) y[x] = raised(y[x], evaluate(&rise, y[x]));
}

// The gain above one is in 384ths.
INLINE uint8_t deepened(int16_t chroma, int16_t gain) {
  return within(chroma + ((int16_t)(high((chroma - 128) * 171, gain * 8) + 5) >> 3), 16, 240);
}

VECTORISED void bend_chroma(uint8_t *restrict u, int u_stride, uint8_t *restrict v, int v_stride, const uint8_t *restrict y, int y_stride,
                            const uint8_t *restrict weights, int weights_stride, int width, int height, struct ramps gain) {
  for (ptrdiff_t row = 0; row < height; row += 2, u += u_stride, v += v_stride) {
    const uint8_t *luma = y + row * y_stride, *weight = weights ? weights + row * weights_stride : NULL;
    if (weight)
      for (ptrdiff_t x = 0; x < width / 2; x++) {
        int16_t more = weighed(evaluate(&gain, mean_of_pair(luma, x)), mean_of_pair(weight, x));
        u[x] = deepened(u[x], more), v[x] = deepened(v[x], more);
      }
    else
      for (ptrdiff_t x = 0; x < width / 2; x++) {
        int16_t more = evaluate(&gain, mean_of_pair(luma, x));
        u[x] = deepened(u[x], more), v[x] = deepened(v[x], more);
      }
    if (width % 2) {
      int16_t more = weighed(evaluate(&gain, luma[width - 1]), weight ? weight[width - 1] : 255);
      u[width / 2] = deepened(u[width / 2], more), v[width / 2] = deepened(v[width / 2], more);
    }
  }
}

INLINE void mix_sample(uint8_t *u, uint8_t *v, int16_t luma, const struct matrix *m) {
  // What is clipped to white has lost the room's cast already, and would be tinted by its removal.
  int16_t rising = luma - 16, falling = (235 - luma) * 10, light = within(rising < falling ? rising : falling, 0, 219) * 128;
  int16_t blue = (*u - 128) * 128, red = (*v - 128) * 128;
  *u = within(128 + ((int16_t)(high(light, m->uy) + high(blue, m->uu) + high(red, m->uv) + 5) >> 3), 16, 240);
  *v = within(128 + ((int16_t)(high(light, m->vy) + high(blue, m->vu) + high(red, m->vv) + 5) >> 3), 16, 240);
}

VECTORISED void mix_chroma(uint8_t *restrict u, int u_stride, uint8_t *restrict v, int v_stride, const uint8_t *restrict y, int y_stride,
                           int width, int height, struct matrix m) {
  for (ptrdiff_t row = 0; row < height; row += 2, u += u_stride, v += v_stride) {
    const uint8_t *luma = y + row * y_stride;
    for (ptrdiff_t x = 0; x < width / 2; x++) mix_sample(u + x, v + x, mean_of_pair(luma, x), &m);
    if (width % 2) mix_sample(u + width / 2, v + width / 2, luma[width - 1], &m);
  }
}

EXPORT(bend_luma, bend_chroma, mix_chroma)
