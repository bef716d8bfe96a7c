#include <string.h>

#include "../frame/vectorised.h"
#include "guide.h"
#include "kernels.h"

// Bends one span in place, and returns its kind. Gain is in 64ths.
INLINE int bend_span(uint8_t *alpha, uint8_t low, uint8_t range, uint16_t gain, bool bent) {
  typedef uint64_t quad __attribute__((vector_size(SPAN), aligned(1), may_alias));
  _Pragma("GCC unroll 1") for (int x = 0; bent && x < SPAN; x++) {
    uint8_t above = alpha[x] > low ? alpha[x] - low : 0;
    uint16_t s = (uint16_t)((above < range ? above : range) * gain) >> 6;
    s = s < 255 ? s : 255;
    // This is s²(3 - 2s), which goes from 0 to 255 as s does.
    uint16_t rest = 765 - 2 * s, scaled = 64 * rest + rest / 2 + 3;
    alpha[x] = (uint16_t)((uint32_t)(uint16_t)(s * s) * scaled >> 16) >> 6;
  }
  quad v = *(quad *)alpha;
  return ((v[0] | v[1] | v[2] | v[3]) ? PERSON : 0) | (~(v[0] & v[1] & v[2] & v[3]) ? BACKGROUND : 0);
}

VECTORISED void bend(uint8_t *alpha, int stride, uint8_t *spans, int spans_stride, int width, int height, int low, int high) {
  int range = high - low, gain = (255 * 64 + range - 1) / range;
  for (int y = 0; y < height; y++, alpha += stride, spans += spans_stride) {
    int x = 0;
    for (; x + SPAN <= width; x += SPAN) spans[x / SPAN] = bend_span(alpha + x, low, range, gain, range < 255);
    if (x == width) continue;
    uint8_t padded[SPAN];
    memset(padded, alpha[x], SPAN), memcpy(padded, alpha + x, width - x);
    spans[x / SPAN] = bend_span(padded, low, range, gain, range < 255);
    memcpy(alpha + x, padded, width - x);
  }
}

EXPORT(bend)
