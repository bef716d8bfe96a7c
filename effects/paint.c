// The terms are finite, and saying so makes each clamp two instructions.
#if !defined(__clang__)
#pragma GCC optimize("no-trapping-math", "finite-math-only", "no-signed-zeros")
#endif

#include <stddef.h>
#include <string.h>

#include "../frame/vectorised.h"
#include "guide.h"
#include "kernels.h"

// An estimate below CLEAR is background and one above SOLID is person, with a soft edge
// between. It may not stray further from the model than TRUST times the model's own
// doubt nearby, so that where the model is sure, no colour can open a hole.
#define CLEAR 0.35f
#define SOLID 0.75f
#define TRUST 4.f
#define WHOLE_SPAN _Pragma("GCC unroll 1") for (int x = 0; x < SPAN; x++)

// Stretches one row of each term over the SPAN pixels from left, as a sum of ramps: one for
// each pair of neighbouring cells from first to last.
INLINE void stretch(float (*restrict out)[SPAN], const float *row, ptrdiff_t cells, int first, int last, int left,
                    float scale) {
  for (int k = 0; k < TERMS; k++) WHOLE_SPAN out[k][x] = row[k * cells + first];
  for (int i = first; i < last; i++) {
    float ramp[SPAN];
    WHOLE_SPAN ramp[x] = clamp((left + x + 0.5f) * scale - 0.5f - i, 0, 1);
    for (int k = 0; k < TERMS; k++) {
      float rise = row[k * cells + i + 1] - row[k * cells + i];
      WHOLE_SPAN out[k][x] += rise * ramp[x];
    }
  }
}

INLINE void paint_span(uint8_t *restrict alpha, const uint8_t *y, const uint8_t *u, const uint8_t *v,
                       float top[TERMS][SPAN], float step[TERMS][SPAN], float t, float share) {
  float l[SPAN], cb[SPAN], cr[SPAN];
  int opacity[SPAN];
  WHOLE_SPAN l[x] = guide(y[x]);
  _Pragma("GCC unroll 1") for (int x = 0; x < SPAN / 2; x++) {
    cb[2 * x] = cb[2 * x + 1] = guide(u[x]);
    cr[2 * x] = cr[2 * x + 1] = guide(v[x]);
  }
  WHOLE_SPAN {
#define TERM(k) (top[k][x] + t * step[k][x])
    float estimate = TERM(0) * l[x] + TERM(1) * cb[x] + TERM(2) * cr[x] + TERM(3);
    estimate = clamp(estimate, 1 - TRUST * (1 - TERM(4)), TRUST * TERM(4));
    float s = clamp((estimate - CLEAR) * (1 / (SOLID - CLEAR)), 0, 1);
    opacity[x] = s * s * (3 - 2 * s) * 255 + 0.5f;
  }
  // Rounding away from the old value lets the last few levels go too.
  if (share < 1) WHOLE_SPAN opacity[x] -= (int)((opacity[x] - alpha[x]) * (1 - share));
  WHOLE_SPAN alpha[x] = opacity[x];
}

INLINE void paint_tile(uint8_t *alpha, int width, struct planes f, const float *above, int grid_width, ptrdiff_t cells,
                       int left, int leftmost, int last, int first, int end, const float *fractions, float share) {
  int n = width - left < SPAN ? width - left : SPAN;
  float top[TERMS][SPAN], step[TERMS][SPAN], scale = (float)grid_width / width;
  stretch(top, above, cells, leftmost, last, left, scale);
  stretch(step, above + grid_width, cells, leftmost, last, left, scale);
  for (int k = 0; k < TERMS; k++) WHOLE_SPAN step[k][x] -= top[k][x];
  for (ptrdiff_t row = first; row < end; row++) {
    float t = clamp(fractions[0] + (row - first) * fractions[1], 0, 1);
    uint8_t *out = alpha + row * width + left;
    const uint8_t *l = f.y + row * f.y_stride + left;
    const uint8_t *cb = f.u + row / 2 * f.u_stride + left / 2, *cr = f.v + row / 2 * f.v_stride + left / 2;
    if (n == SPAN) {
      paint_span(out, l, cb, cr, top, step, t, share);
      continue;
    }
    uint8_t padded[4][SPAN] = {0};
    memcpy(padded[0], l, n), memcpy(padded[1], cb, (n + 1) / 2), memcpy(padded[2], cr, (n + 1) / 2), memcpy(padded[3], out, n);
    paint_span(padded[3], padded[0], padded[1], padded[2], top, step, t, share);
    memcpy(out, padded[3], n);
  }
}

// Works in tiles of SPAN pixels by the rows between two rows of the grid. Most are all person or
// all background, which the grid alone shows, and were so in the last frame too.
VECTORISED void paint_mask(uint8_t *alpha, uint8_t *spans, int width, int height, struct planes f, const float *terms,
                           int grid_width, int grid_height, const uint8_t *stirred, int blocks_across, float correction) {
  float x_scale = (float)grid_width / width, y_scale = (float)grid_height / height, t;
  ptrdiff_t cells = grid_width * grid_height;
  int columns = (width + SPAN - 1) / SPAN, block = grid_width / blocks_across;
  uint16_t leftmosts[MAX_WIDTH / SPAN], lasts[MAX_WIDTH / SPAN];
  for (int column = 0, left = 0; column < columns; column++, left += SPAN) {
    leftmosts[column] = locate(left, x_scale, grid_width, &t);
    lasts[column] = locate((left + SPAN < width ? left + SPAN : width) - 1, x_scale, grid_width, &t) + 1;
  }
  for (int first = 0, end; first < height; first = end) {
    int band = locate(first, y_scale, grid_height, &t);
    for (end = first + 1; end < height && locate(end, y_scale, grid_height, &t) == band;) end++;
    const float *above = terms + band * grid_width, *nearby = above + 4 * cells;
    float fractions[] = {(first + 0.5f) * y_scale - 0.5f - band, y_scale};
    const uint8_t *upper = stirred + band / block * blocks_across, *lower = stirred + (band + 1) / block * blocks_across;

    uint8_t kinds[MAX_GRID_WIDTH];
    for (ptrdiff_t x = 0; x < grid_width; x++) {
      float a = nearby[x], b = nearby[grid_width + x], low = a < b ? a : b, high = a < b ? b : a;
      kinds[x] = (1 - TRUST * (1 - low) < SOLID ? BACKGROUND : 0) | (TRUST * high > CLEAR ? PERSON : 0);
    }
    uint8_t *tile = spans + first * columns;
    for (int column = 0, left = 0; column < columns; column++, left += SPAN, tile++) {
      int leftmost = leftmosts[column], last = lasts[column], kind = 0, was = *tile;
      for (int i = leftmost; i <= last; i++) kind |= kinds[i];
      *tile = kind;
      if (kind == EDGE) {
        int still = was == EDGE;
        for (int i = leftmost / block; i <= last / block; i++) still &= !(upper[i] | lower[i]);
        float share = still ? correction : 1;
        if (share > 0) paint_tile(alpha, width, f, above, grid_width, cells, left, leftmost, last, first, end, fractions, share);
      } else if (kind != was) {
        for (ptrdiff_t row = first; row < end; row++)
          memset(alpha + row * width + left, kind == PERSON ? 255 : 0, width - left < SPAN ? width - left : SPAN);
      }
    }
    for (ptrdiff_t row = first + 1; row < end; row++) memcpy(spans + row * columns, spans + first * columns, columns);
  }
}

EXPORT(paint_mask)
