#if !defined(__clang__)
#pragma GCC optimize("no-trapping-math")
#endif

#include <stddef.h>

#include "../frame/vectorised.h"
#include "guide.h"
#include "kernels.h"

VECTORISED void shares(float *restrict out, const uint8_t *in, int width, int height) {
  for (int row = 0; row < height; row++, in += 4 * width, out += width)
    for (ptrdiff_t x = 0; x < width; x++) out[x] = sum_of_square(in + 2 * x, 2 * width) * (1.f / 4 / 255);
}

VECTORISED void weigh(float *restrict out, const uint8_t *y, const uint8_t *u, const uint8_t *v, const float *nearby,
                      int width, int height) {
  ptrdiff_t n = width * height;
  for (ptrdiff_t at = 0; at < n; at += width, y += 4 * width) {
    INDEPENDENT for (ptrdiff_t x = 0; x < width; x++) {
      // The sixteenth power all but drops a cell that the person may touch. The floor
      // leaves something to divide by in the middle of the person.
      ptrdiff_t i = at + x;
      float w = 1 - nearby[i];
      w = w > 0.3f ? w : 0.3f;
      w *= w, w *= w, w *= w, w *= w;
      out[i] = w * 0.25f * sum_of_square(y + 2 * x, 2 * width);
      out[n + i] = w * u[i];
      out[2 * n + i] = w * v[i];
      out[3 * n + i] = w;
    }
  }
}

VECTORISED void normalise(uint8_t *restrict y, uint8_t *restrict u, uint8_t *restrict v, const float *sums, int count) {
  ptrdiff_t n = count;
  for (ptrdiff_t i = 0; i < n; i++) {
    float scale = 1 / sums[3 * n + i];
    y[i] = (int)(sums[i] * scale + 0.5f);
    u[i] = (int)(sums[n + i] * scale + 0.5f);
    v[i] = (int)(sums[2 * n + i] * scale + 0.5f);
  }
}
