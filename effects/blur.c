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

VECTORISED void weigh(float *restrict out, struct planes small, const float *nearby, int count) {
  ptrdiff_t n = count;
  INDEPENDENT for (ptrdiff_t i = 0; i < n; i++) {
    // The sixteenth power all but drops a cell that the person may touch. The floor
    // leaves something to divide by in the middle of the person.
    float w = 1 - nearby[i];
    w = w > 0.3f ? w : 0.3f;
    w *= w, w *= w, w *= w, w *= w;
    out[i] = w * small.y[i];
    out[n + i] = w * small.u[i];
    out[2 * n + i] = w * small.v[i];
    out[3 * n + i] = w;
  }
}

VECTORISED void normalise(struct planes small, const float *sums, int count) {
  ptrdiff_t n = count;
  INDEPENDENT for (ptrdiff_t i = 0; i < n; i++) {
    float scale = 1 / sums[3 * n + i];
    small.y[i] = (int)(sums[i] * scale + 0.5f);
    small.u[i] = (int)(sums[n + i] * scale + 0.5f);
    small.v[i] = (int)(sums[2 * n + i] * scale + 0.5f);
  }
}

EXPORT(shares, weigh, normalise)
