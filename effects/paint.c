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
#define TRUST 6.f
enum { SPAN = 32 };
#define WHOLE_SPAN _Pragma("GCC unroll 1") for (int x = 0; x < SPAN; x++)
#define INLINE static inline __attribute__((always_inline))

// Finds the grid cell at or before the centre of a pixel, and how far the pixel is past it.
static inline int locate(int pixel, float scale, int cells, float *fraction) {
  float at = clamp((pixel + 0.5f) * scale - 0.5f, 0, cells - 1);
  int cell = (int)at < cells - 2 ? (int)at : cells - 2;
  *fraction = at - cell;
  return cell;
}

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
                       float top[TERMS][SPAN], float step[TERMS][SPAN], float t) {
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
  WHOLE_SPAN alpha[x] = opacity[x];
}

// Works in blocks of SPAN pixels by the rows between two rows of the grid. Most blocks
// are all person or all background, which the grid alone shows.
VECTORISED void paint_mask(uint8_t *alpha, int width, int height, const uint8_t *y, int y_stride, const uint8_t *u,
                           int u_stride, const uint8_t *v, int v_stride, const float *terms, int grid_width,
                           int grid_height) {
  float x_scale = (float)grid_width / width, y_scale = (float)grid_height / height, t;
  ptrdiff_t cells = grid_width * grid_height;
  for (int first = 0, end; first < height; first = end) {
    int band = locate(first, y_scale, grid_height, &t);
    for (end = first + 1; end < height && locate(end, y_scale, grid_height, &t) == band;) end++;
    const float *above = terms + band * grid_width, *nearby = above + 4 * cells;

    for (int left = 0; left < width; left += SPAN) {
      int n = width - left < SPAN ? width - left : SPAN;
      int leftmost = locate(left, x_scale, grid_width, &t), last = locate(left + n - 1, x_scale, grid_width, &t) + 1;
      float low = 1, high = 0;
      for (int i = leftmost; i <= last; i++) {
        for (int j = i; j <= i + grid_width; j += grid_width) {
          low = nearby[j] < low ? nearby[j] : low;
          high = nearby[j] > high ? nearby[j] : high;
        }
      }
      int background = TRUST * high <= CLEAR;
      if (background || 1 - TRUST * (1 - low) >= SOLID) {
        for (ptrdiff_t row = first; row < end; row++) {
          if (n == SPAN)
            memset(alpha + row * width + left, background ? 0 : 255, SPAN);
          else
            memset(alpha + row * width + left, background ? 0 : 255, n);
        }
        continue;
      }

      float top[TERMS][SPAN], step[TERMS][SPAN];
      stretch(top, above, cells, leftmost, last, left, x_scale);
      stretch(step, above + grid_width, cells, leftmost, last, left, x_scale);
      for (int k = 0; k < TERMS; k++) WHOLE_SPAN step[k][x] -= top[k][x];
      for (ptrdiff_t row = first; row < end; row++) {
        locate(row, y_scale, grid_height, &t);
        uint8_t *out = alpha + row * width + left;
        const uint8_t *l = y + row * y_stride + left;
        const uint8_t *cb = u + row / 2 * u_stride + left / 2, *cr = v + row / 2 * v_stride + left / 2;
        if (n == SPAN) {
          paint_span(out, l, cb, cr, top, step, t);
          continue;
        }
        uint8_t padded[4][SPAN] = {0};
        memcpy(padded[0], l, n), memcpy(padded[1], cb, (n + 1) / 2), memcpy(padded[2], cr, (n + 1) / 2);
        paint_span(padded[3], padded[0], padded[1], padded[2], top, step, t);
        memcpy(out, padded[3], n);
      }
    }
  }
}
