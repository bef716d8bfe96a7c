#include "recolor.h"

#include <stddef.h>

#include "vectorised.h"

static inline uint8_t sample(int fixed) {
  int n = (fixed + (1 << 15)) >> 16;
  return n < 0 ? 0 : n > 255 ? 255 : n;
}

VECTORISED static void luma_row(uint8_t *restrict y, const uint8_t *restrict u, const uint8_t *restrict v,
                                int width, struct recoloring m) {
  for (ptrdiff_t x = 0; x < width / 2; x++) {
    int rest = m.yu * (u[x] - 128) + m.yv * (v[x] - 128) + m.y0;
    y[2 * x] = sample(m.yy * y[2 * x] + rest);
    y[2 * x + 1] = sample(m.yy * y[2 * x + 1] + rest);
  }
  if (width % 2)
    y[width - 1] = sample(m.yy * y[width - 1] + m.yu * (u[width / 2] - 128) + m.yv * (v[width / 2] - 128) + m.y0);
}

VECTORISED static void chroma_row(uint8_t *restrict u, uint8_t *restrict v, int width, struct recoloring m) {
  for (ptrdiff_t x = 0; x < width; x++) {
    int cb = u[x] - 128, cr = v[x] - 128;
    u[x] = sample(m.uu * cb + m.uv * cr + (128 << 16));
    v[x] = sample(m.vu * cb + m.vv * cr + (128 << 16));
  }
}

void recolor(uint8_t *y, int y_stride, uint8_t *u, int u_stride, uint8_t *v, int v_stride,
             int width, int height, struct recoloring m) {
  for (ptrdiff_t row = 0; row < height; row++) {
    uint8_t *cb = u + row / 2 * u_stride, *cr = v + row / 2 * v_stride;
    luma_row(y + row * y_stride, cb, cr, width, m);
    if (row % 2 || row == height - 1) chroma_row(cb, cr, (width + 1) / 2, m);
  }
}
