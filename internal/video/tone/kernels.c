#include "kernels.h"

#include <stddef.h>

#include "../../../frame/samples.h"
#include "../../../frame/unrolled.h"
#include "../../../frame/vectorised.h"

// These take a sample_pair apart.
INLINE int16_t even(uint16_t both) { return both & 255; }
INLINE int16_t odd(uint16_t both) { return both >> 8; }
INLINE int16_t mean(uint16_t both) { return (uint16_t)(even(both) + odd(both) + 1) >> 1; }

// The sum may wrap round on the way, which does no harm.
INLINE uint16_t sum_of_ramps(const struct ramps *r, int16_t luma) {
  uint16_t sum = 0;
  EACH(i, KNOTS - 1) sum += (uint16_t)greater16(lesser16(luma, 235), r->knots[i]) * (unsigned)(uint16_t)r->slopes[i];
  return sum;
}

// Returns the function's value in 128ths. The compiler works the second sum out only once.
INLINE int16_t evaluate(const struct ramps *r, int16_t luma) { return sum_of_ramps(r, luma) - sum_of_ramps(r, 0); }

INLINE int16_t weighed(int16_t value, int16_t weight) { return ((int16_t)(value + 32) >> 6) * ((uint16_t)(weight + 2) >> 2); }
INLINE int16_t whole(int16_t value) { return (int16_t)(value + 64) >> 7; }
INLINE uint16_t raised(int16_t luma, int16_t rise) { return lesser16(greater16(luma + whole(rise), 0), 255); }

VECTORISED void bend_luma(uint8_t *restrict y, int stride, const uint8_t *restrict weights, int weights_stride, int width, int height,
                          struct ramps rise) {
  for (ptrdiff_t row = 0; row < height; row++, y += stride) {
    sample_pair *luma = (sample_pair *)y;
    const uint8_t *weight = weights ? weights + row * weights_stride : NULL;
    if (weight)
      INDEPENDENT for (ptrdiff_t x = 0; x < width / 2; x++) {
        uint16_t both = luma[x], shares = ((const sample_pair *)weight)[x];
        luma[x] = raised(even(both), weighed(evaluate(&rise, even(both)), even(shares))) |
                  raised(odd(both), weighed(evaluate(&rise, odd(both)), odd(shares))) << 8;
      }
    else
      INDEPENDENT for (ptrdiff_t x = 0; x < width / 2; x++) {
        uint16_t both = luma[x];
        luma[x] = raised(even(both), evaluate(&rise, even(both))) | raised(odd(both), evaluate(&rise, odd(both))) << 8;
      }
    if (width % 2) y[width - 1] = raised(y[width - 1], weighed(evaluate(&rise, y[width - 1]), weight ? weight[width - 1] : 255));
  }
}

INLINE uint8_t legal(int16_t chroma) { return lesser16(greater16(chroma, 16), 240); }

// The gain above one is in 64ths of what evaluate returns.
INLINE void deepen(uint8_t *u, uint8_t *v, int16_t gain) {
  int16_t more = whole(gain);
  *u = legal(*u + ((int16_t)((*u - 128) * more + 32) >> 6));
  *v = legal(*v + ((int16_t)((*v - 128) * more + 32) >> 6));
}

VECTORISED void bend_chroma(uint8_t *restrict u, int u_stride, uint8_t *restrict v, int v_stride, const uint8_t *restrict y, int y_stride,
                            const uint8_t *restrict weights, int weights_stride, int width, int height, struct ramps gain) {
  for (ptrdiff_t row = 0; row < height; row += 2, u += u_stride, v += v_stride) {
    const uint8_t *luma = y + row * y_stride, *weight = weights ? weights + row * weights_stride : NULL;
    if (weight)
      INDEPENDENT for (ptrdiff_t x = 0; x < width / 2; x++)
        deepen(u + x, v + x, weighed(evaluate(&gain, mean(((const sample_pair *)luma)[x])), mean(((const sample_pair *)weight)[x])));
    else
      INDEPENDENT for (ptrdiff_t x = 0; x < width / 2; x++) deepen(u + x, v + x, evaluate(&gain, mean(((const sample_pair *)luma)[x])));
    if (width % 2) deepen(u + width / 2, v + width / 2, weighed(evaluate(&gain, luma[width - 1]), weight ? weight[width - 1] : 255));
  }
}

// Returns a sample less 128, times a factor in 2048ths, in eighths. Written so, it is one instruction.
INLINE int16_t times(uint16_t sample, int16_t factor) { return (int16_t)((sample << 8) ^ 0x8000) * factor >> 16; }

INLINE void mix_sample(uint8_t *u, uint8_t *v, int16_t luma, const struct matrix *m) {
  // What is clipped to white has lost the room's cast already, and would be tinted by its removal.
  int16_t light = greater16(lesser16(luma - 16, (235 - luma) * 10), 0), blue = *u, red = *v;
  *u = legal(128 + ((int16_t)(times(light, m->uy) - times(0, m->uy) + times(blue, m->uu) + times(red, m->uv) + 5) >> 3));
  *v = legal(128 + ((int16_t)(times(light, m->vy) - times(0, m->vy) + times(blue, m->vu) + times(red, m->vv) + 5) >> 3));
}

VECTORISED void mix_chroma(uint8_t *restrict u, int u_stride, uint8_t *restrict v, int v_stride, const uint8_t *restrict y, int y_stride,
                           int width, int height, struct matrix m) {
  for (ptrdiff_t row = 0; row < height; row += 2, u += u_stride, v += v_stride) {
    const uint8_t *luma = y + row * y_stride;
    INDEPENDENT for (ptrdiff_t x = 0; x < width / 2; x++) mix_sample(u + x, v + x, mean(((const sample_pair *)luma)[x]), &m);
    if (width % 2) mix_sample(u + width / 2, v + width / 2, luma[width - 1], &m);
  }
}

EXPORT(bend_luma, bend_chroma, mix_chroma)
