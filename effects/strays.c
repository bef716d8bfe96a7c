#if !defined(__clang__)
#pragma GCC optimize("no-trapping-math")
#endif

#include <math.h>

#include "../frame/vectorised.h"
#include "guide.h"
#include "kernels.h"

enum { SIDE = BLOCK / 2, SURVEYED = 5 };

VECTORISED void block_means(float *restrict out, struct planes small, const float *person, int across, int down) {
  ptrdiff_t width = across * SIDE, n = across * down;
  for (ptrdiff_t block_row = 0; block_row < down; block_row++, out += across) {
    float sums[SURVEYED][MAX_GRID_WIDTH / 2] = {0};
    for (ptrdiff_t at = block_row * SIDE * width; at < (block_row + 1) * SIDE * width; at += width) {
      for (ptrdiff_t x = 0; x < width; x++) {
        float y = small.y[at + x], u = small.u[at + x], v = small.v[at + x];
        sums[0][x] += y, sums[1][x] += u, sums[2][x] += v, sums[3][x] += y * y + u * u + v * v, sums[4][x] += person[at + x];
      }
    }
    for (int layer = 0; layer < SURVEYED; layer++) {
      const float *s = sums[layer];
      for (ptrdiff_t x = 0; x < across; x++, s += SIDE) out[layer * n + x] = (s[0] + s[1] + s[2] + s[3]) * (1.f / SIDE / SIDE);
    }
  }
}

static inline float greater(float a, float b) { return a > b ? a : b; }

VECTORISED void temper(struct planes small, struct planes wall, const uint8_t *slack, const uint8_t *pull, int count) {
  INDEPENDENT for (ptrdiff_t i = 0; i < count; i++) {
    float y = small.y[i] - wall.y[i], u = small.u[i] - wall.u[i], v = small.v[i] - wall.v[i];
    float off = greater(greater(fabsf(y), 1), greater(fabsf(u), fabsf(v)));
    float kept = 1 - pull[i] * (1.f / 255) * greater(1 - slack[i] / off, 0);
    small.y[i] = (int)(wall.y[i] + y * kept + 0.5f);
    small.u[i] = (int)(wall.u[i] + u * kept + 0.5f);
    small.v[i] = (int)(wall.v[i] + v * kept + 0.5f);
  }
}

EXPORT(block_means, temper)
