#include <stddef.h>

#include "../frame/vectorised.h"
#include "guide.h"
#include "kernels.h"

enum { LANES = MIN_GRID_WIDTH };
typedef float lanes __attribute__((vector_size(4 * LANES), aligned(4), may_alias));

// Sums a few vectors of rows that are symmetric about rows[0].
INLINE void sum_vectors(float *out, const float *const *rows, const float *taps, int radius, ptrdiff_t x, int count) {
  lanes sums[4];
  for (int i = 0; i < count; i++) sums[i] = ((const lanes *)(rows[0] + x))[i] * taps[0];
  for (int k = 1; k <= radius; k++) {
    const lanes *a = (const lanes *)(rows[-k] + x), *b = (const lanes *)(rows[k] + x);
    for (int i = 0; i < count; i++) sums[i] += (a[i] + b[i]) * taps[k];
  }
  for (int i = 0; i < count; i++) ((lanes *)(out + x))[i] = sums[i];
}

// Four sums at a time hide the adder's latency. The last vector may overlap the one before.
INLINE void sum_rows(float *out, const float *const *rows, const float *taps, int radius, int width) {
  ptrdiff_t x = 0;
  for (; x + 4 * LANES <= width; x += 4 * LANES) sum_vectors(out, rows, taps, radius, x, 4);
  for (; x < width; x += LANES) sum_vectors(out, rows, taps, radius, x + LANES > width ? width - LANES : x, 1);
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

EXPORT(convolve)
