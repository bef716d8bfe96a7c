#if !defined(__clang__)
#pragma GCC optimize("no-trapping-math")
#endif

#include <stddef.h>

#include "../frame/vectorised.h"
#include "kernels.h"

VECTORISED void weigh(float *restrict out, const uint8_t *y, const uint8_t *u, const uint8_t *v, const float *nearby,
                      int width, int height) {
  ptrdiff_t n = width * height;
  float weights[MAX_GRID_WIDTH];
  for (ptrdiff_t row = 0, at = 0; row < height; row++, at += width) {
    for (ptrdiff_t x = 0; x < width / 2; x++) {
      // The sixteenth power all but drops a cell that the person may touch. The floor
      // leaves something to divide by in the middle of the person.
      float w = 1 - nearby[row / 2 * (width / 2) + x];
      w = w > 0.3f ? w : 0.3f;
      w *= w, w *= w, w *= w, w *= w;
      weights[2 * x] = weights[2 * x + 1] = w;
    }
    _Pragma("GCC ivdep") for (ptrdiff_t x = 0; x < width; x++) {
      ptrdiff_t i = at + x;
      out[i] = weights[x] * y[i];
      out[n + i] = weights[x] * u[i];
      out[2 * n + i] = weights[x] * v[i];
      out[3 * n + i] = weights[x];
    }
  }
}

VECTORISED void halve(float *restrict out, const float *in, int width, int height) {
  for (int row = 0; row < height; row += 2, in += 2 * width, out += width / 2)
    for (ptrdiff_t x = 0; x < width / 2; x++)
      out[x] = (in[2 * x] + in[2 * x + 1] + in[width + 2 * x] + in[width + 2 * x + 1]) * 0.25f;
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
