#include <string.h>

#include "../frame/vectorised.h"
#include "guide.h"
#include "kernels.h"

VECTORISED void amplify(uint8_t *out, const uint8_t *in, int count, int zero, int gain) {
  INDEPENDENT for (ptrdiff_t i = 0; i < count; i++) {
    int16_t v = ((((int16_t)((in[i] - zero) * 64) * (int16_t)gain >> 14) + 1) >> 1) + zero;
    out[i] = v < 0 ? 0 : v > 255 ? 255 : v;
  }
}

VECTORISED void larger(uint8_t *restrict out, const uint8_t *other, int count) {
  for (ptrdiff_t i = 0; i < count; i++) out[i] = most(out[i], other[i]);
}

VECTORISED void mix_planes(uint8_t *restrict out, const uint8_t *other, int count, int share) {
  for (ptrdiff_t i = 0; i < count; i++) out[i] = (uint16_t)(out[i] * (uint8_t)(128 - share) + other[i] * (uint8_t)share + 64) >> 7;
}

VECTORISED void median(uint8_t *restrict out, const uint8_t *second, const uint8_t *third, int count) {
  for (ptrdiff_t i = 0; i < count; i++) out[i] = most(least(out[i], second[i]), least(most(out[i], second[i]), third[i]));
}

// Shrinking is growing with all bits flipped.
VECTORISED void morph(uint8_t *restrict out, const uint8_t *in, int width, int height, bool grow, bool diagonal) {
  uint8_t flip = grow ? 0 : 255, columns[MAX_WIDTH], sides[MAX_WIDTH + 2];
  for (ptrdiff_t y = 0; y < height; y++, out += width, in += width) {
    const uint8_t *above = y > 0 ? in - width : in, *below = y + 1 < height ? in + width : in;
    for (ptrdiff_t x = 0; x < width; x++) columns[x] = most(most(above[x] ^ flip, below[x] ^ flip), in[x] ^ flip);
    for (ptrdiff_t x = 0; x < width; x++) sides[x + 1] = diagonal ? columns[x] : in[x] ^ flip;
    sides[0] = sides[width + 1] = 0;
    for (ptrdiff_t x = 0; x < width; x++) out[x] = most(most(sides[x], sides[x + 2]), columns[x]) ^ flip;
  }
}

EXPORT(amplify, larger, mix_planes, median, morph)
