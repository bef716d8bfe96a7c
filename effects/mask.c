// Kernels do not trap on floating-point faults, and saying so lets clamps become vectors.
#if !defined(__clang__)
#pragma GCC optimize("no-trapping-math")
#endif

#include <stddef.h>
#include <string.h>

#include "../frame/vectorised.h"
#include "kernels.h"

#define INDEPENDENT _Pragma("GCC ivdep")

// A NaN becomes low.
static inline float clamp(float v, float low, float high) {
  v = v > low ? v : low;
  return v < high ? v : high;
}

// The guide is centred on zero, which keeps its variances exact enough in single precision.
static inline float guide(uint8_t sample) { return (sample - 128) * (1.f / 256); }

VECTORISED void widen(float *restrict rgb, const uint8_t *y, const uint8_t *u, const uint8_t *v, int n) {
  INDEPENDENT for (ptrdiff_t i = 0; i < n; i++) {
    float l = (y[i] - 16) * (1.f / 219), cb = (u[i] - 128) * (1.f / 224), cr = (v[i] - 128) * (1.f / 224);
    rgb[i] = clamp(l + 1.402f * cr, 0, 1);
    rgb[n + i] = clamp(l - 0.344136f * cb - 0.714136f * cr, 0, 1);
    rgb[2 * (ptrdiff_t)n + i] = clamp(l + 1.772f * cb, 0, 1);
  }
}

VECTORISED void steady(float *restrict confidence, const float *fresh, uint8_t *restrict last_y, const uint8_t *y,
                       int n, float memory) {
  const float moving = 5;  // levels of luma; sensor noise is about one at this size
  const float least = 1e-4f;  // keeps denormal numbers, which are slow, out of all later steps
  for (ptrdiff_t i = 0; i < n; i++) {
    float keep = memory * clamp(1 - __builtin_abs(y[i] - last_y[i]) * (1 / moving), 0, 1);
    float now = clamp(fresh[i], least, 1);
    confidence[i] = now + keep * (confidence[i] - now);
    last_y[i] = y[i];
  }
}

VECTORISED void moments(float *restrict out, const uint8_t *y, const uint8_t *u, const uint8_t *v,
                        const float *confidence, int width, int height) {
  ptrdiff_t n = width / 2 * (height / 2);
  float columns[MOMENTS][MAX_GRID_WIDTH];
  for (ptrdiff_t at = 0; at < width * height; at += 2 * width, out += width / 2) {
    for (ptrdiff_t x = 0; x < width; x++) {
      ptrdiff_t i = at + x, j = i + width;
      float a[] = {guide(y[i]), guide(u[i]), guide(v[i]), confidence[i]};
      float b[] = {guide(y[j]), guide(u[j]), guide(v[j]), confidence[j]};
#define PRODUCT(k, p, q) columns[k][x] = a[p] * a[q] + b[p] * b[q]
      for (int k = 0; k < 4; k++) columns[k][x] = a[k] + b[k];
      PRODUCT(4, 0, 0), PRODUCT(5, 0, 1), PRODUCT(6, 0, 2), PRODUCT(7, 1, 1), PRODUCT(8, 1, 2), PRODUCT(9, 2, 2);
      PRODUCT(10, 0, 3), PRODUCT(11, 1, 3), PRODUCT(12, 2, 3);
    }
    for (ptrdiff_t k = 0; k < MOMENTS; k++)
      for (ptrdiff_t x = 0; x < width / 2; x++) out[k * n + x] = (columns[k][2 * x] + columns[k][2 * x + 1]) * 0.25f;
  }
}

VECTORISED void regress(float *restrict terms, const float *means, int count, float damping) {
  ptrdiff_t n = count;
  INDEPENDENT for (ptrdiff_t i = 0; i < n; i++) {
    const float *m = means + i;
    float y = m[0], u = m[n], v = m[2 * n], p = m[3 * n];
    float yy = m[4 * n] - y * y + damping, yu = m[5 * n] - y * u, yv = m[6 * n] - y * v;
    // Chroma spans less than luma does, and has less noise, so it is damped less.
    float uu = m[7 * n] - u * u + damping / 4, uv = m[8 * n] - u * v, vv = m[9 * n] - v * v + damping / 4;
    float yp = m[10 * n] - y * p, up = m[11 * n] - u * p, vp = m[12 * n] - v * p;
    float c00 = uu * vv - uv * uv, c01 = yv * uv - yu * vv, c02 = yu * uv - yv * uu;
    float c11 = yy * vv - yv * yv, c12 = yu * yv - yy * uv, c22 = yy * uu - yu * yu;
    float scale = 1 / (yy * c00 + yu * c01 + yv * c02);
    float ay = (c00 * yp + c01 * up + c02 * vp) * scale;
    float au = (c01 * yp + c11 * up + c12 * vp) * scale;
    float av = (c02 * yp + c12 * up + c22 * vp) * scale;
    terms[i] = ay;
    terms[n + i] = au;
    terms[2 * n + i] = av;
    terms[3 * n + i] = p - ay * y - au * u - av * v;
    terms[4 * n + i] = p;
  }
}

// An estimate below CLEAR is background and one above SOLID is person, with a soft edge
// between. It may not stray further from the model than TRUST times the model's own
// doubt nearby, so that where the model is sure, no colour can open a hole.
#define CLEAR 0.35f
#define SOLID 0.75f
#define TRUST 6.f
enum { SPAN = 32 };

// Finds the grid cell at or before the centre of a pixel, and how far the pixel is past it.
static inline int locate(int pixel, float scale, int cells, float *fraction) {
  float at = clamp((pixel + 0.5f) * scale - 0.5f, 0, cells - 1);
  int cell = (int)at < cells - 2 ? (int)at : cells - 2;
  *fraction = at - cell;
  return cell;
}

static inline __attribute__((always_inline)) void paint_span(uint8_t *restrict alpha, const uint8_t *y,
                                                             const uint8_t *u, const uint8_t *v, int n,
                                                             float top[TERMS][SPAN], float step[TERMS][SPAN], float t) {
  uint8_t cb[SPAN], cr[SPAN];
  for (ptrdiff_t x = 0; x < (n + 1) / 2; x++) cb[2 * x] = cb[2 * x + 1] = u[x], cr[2 * x] = cr[2 * x + 1] = v[x];
  for (ptrdiff_t x = 0; x < n; x++) {
#define TERM(k) (top[k][x] + t * step[k][x])
    float estimate = TERM(0) * guide(y[x]) + TERM(1) * guide(cb[x]) + TERM(2) * guide(cr[x]) + TERM(3);
    estimate = clamp(estimate, 1 - TRUST * (1 - TERM(4)), TRUST * TERM(4));
    float s = clamp((estimate - CLEAR) * (1 / (SOLID - CLEAR)), 0, 1);
    alpha[x] = (int)(s * s * (3 - 2 * s) * 255 + 0.5f);
  }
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
      int last = locate(left + n - 1, x_scale, grid_width, &t) + 1;
      float low = 1, high = 0;
      for (int i = locate(left, x_scale, grid_width, &t); i <= last; i++) {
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
      for (int x = 0; x < n; x++) {
        const float *a = above + locate(left + x, x_scale, grid_width, &t);
        for (int k = 0; k < TERMS; k++, a += cells) {
          const float *b = a + grid_width;
          top[k][x] = a[0] + t * (a[1] - a[0]);
          step[k][x] = b[0] + t * (b[1] - b[0]) - top[k][x];
        }
      }
      for (ptrdiff_t row = first; row < end; row++) {
        locate(row, y_scale, grid_height, &t);
        paint_span(alpha + row * width + left, y + row * y_stride + left, u + row / 2 * u_stride + left / 2,
                   v + row / 2 * v_stride + left / 2, n, top, step, t);
      }
    }
  }
}
