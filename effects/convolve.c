#include <stddef.h>

#include "../frame/vectorised.h"
#include "kernels.h"

typedef float lanes __attribute__((vector_size(32), aligned(4), may_alias));
_Static_assert(GRID_STEP * sizeof(float) == 4 * sizeof(lanes), "a step is four vectors");

// Sums rows that are symmetric about rows[0]. Four sums at a time hide the adder's latency.
static inline __attribute__((always_inline)) void sum_rows(float *out, const float *const *rows, const float *taps,
                                                           int radius, int width) {
  for (ptrdiff_t x = 0; x < width; x += GRID_STEP) {
    const lanes *centre = (const lanes *)(rows[0] + x);
    lanes s0 = centre[0] * taps[0], s1 = centre[1] * taps[0], s2 = centre[2] * taps[0], s3 = centre[3] * taps[0];
    for (int k = 1; k <= radius; k++) {
      const lanes *a = (const lanes *)(rows[-k] + x), *b = (const lanes *)(rows[k] + x);
      s0 += (a[0] + b[0]) * taps[k];
      s1 += (a[1] + b[1]) * taps[k];
      s2 += (a[2] + b[2]) * taps[k];
      s3 += (a[3] + b[3]) * taps[k];
    }
    lanes *to = (lanes *)(out + x);
    to[0] = s0, to[1] = s1, to[2] = s2, to[3] = s3;
  }
}

VECTORISED void convolve(float *out, const float *in, int width, int height, int layers, const float *x_taps,
                         int x_radius, const float *y_taps, int y_radius) {
  float padded[MAX_GRID_WIDTH + 2 * (MAX_RADIUS + 1)] __attribute__((aligned(32))), *line = padded + MAX_RADIUS + 1;
  const float *rows[2 * MAX_RADIUS + 1], *shifts[2 * MAX_RADIUS + 1];
  for (int k = -x_radius; k <= x_radius; k++) shifts[MAX_RADIUS + k] = line + k;
  for (int layer = 0; layer < layers; layer++, in += width * height) {
    for (int y = 0; y < height; y++, out += width) {
      for (int k = -y_radius; k <= y_radius; k++)
        rows[MAX_RADIUS + k] = in + width * (y + k < 0 ? 0 : y + k >= height ? height - 1 : y + k);
      sum_rows(line, rows + MAX_RADIUS, y_taps, y_radius, width);
      for (int k = 1; k <= x_radius; k++) line[-k] = line[0], line[width - 1 + k] = line[width - 1];
      sum_rows(out, shifts + MAX_RADIUS, x_taps, x_radius, width);
    }
  }
}
