// Kernels do not trap on floating-point faults, and saying so lets clamps become vectors.
#if !defined(__clang__)
#pragma GCC optimize("no-trapping-math")
#endif

#include <string.h>

#include "../frame/vectorised.h"
#include "guide.h"
#include "kernels.h"

// The means of y, u, v and the outline p, then of yy, yu, yv, uu, uv, vv, yp, up and vp.
enum { MOMENTS = 13, PITCH = MAX_GRID_WIDTH / 2 + 16 };
typedef float moments[MOMENTS][PITCH];

// Writes the moments of each square of four cells in two rows. Each has one chroma sample.
INLINE void measure(moments m, const uint8_t *y, const uint8_t *u, const uint8_t *v, const uint8_t *outline, ptrdiff_t width) {
  ptrdiff_t fine = 2 * width;
  INDEPENDENT for (ptrdiff_t x = 0; x < width; x++) {
    float l = 0, p = 0, ll = 0, lp = 0, cb = guide(u[x]), cr = guide(v[x]);
    for (int row = 0; row < 2; row++) {
      uint16_t lumas, shares;
      memcpy(&lumas, y + row * fine + 2 * x, 2), memcpy(&shares, outline + row * fine + 2 * x, 2);
      int both_lumas = lumas, both_shares = shares;
      float a = (both_lumas & 255) - 128, b = (both_lumas >> 8) - 128, s = both_shares & 255, t = both_shares >> 8;
      l += a + b, p += s + t, ll += a * a + b * b, lp += a * s + b * t;
    }
    l *= 1.f / 4 / 256, p *= 1.f / 4 / 255;
    m[0][x] = l, m[1][x] = cb, m[2][x] = cr, m[3][x] = p;
    m[4][x] = ll * (1.f / 4 / 256 / 256), m[5][x] = l * cb, m[6][x] = l * cr;
    m[7][x] = cb * cb, m[8][x] = cb * cr, m[9][x] = cr * cr;
    m[10][x] = lp * (1.f / 4 / 256 / 255), m[11][x] = cb * p, m[12][x] = cr * p;
  }
}

// Solves the normal equations, from sums over the three cells that begin at each column.
INLINE void regress(float *restrict terms, ptrdiff_t n, moments sums, ptrdiff_t width, float damping) {
  INDEPENDENT for (ptrdiff_t x = 0; x < width; x++) {
#define MEAN(k) (sums[k][x] + sums[k][x + 1] + sums[k][x + 2]) * (1.f / 9)
    float y = MEAN(0), u = MEAN(1), v = MEAN(2), p = MEAN(3);
    float yy = MEAN(4) - y * y + damping, yu = MEAN(5) - y * u, yv = MEAN(6) - y * v;
    // Chroma spans less than luma does, and has less noise, so it is damped less.
    float uu = MEAN(7) - u * u + damping / 8, uv = MEAN(8) - u * v, vv = MEAN(9) - v * v + damping / 8;
    float yp = MEAN(10) - y * p, up = MEAN(11) - u * p, vp = MEAN(12) - v * p;
    float c00 = uu * vv - uv * uv, c01 = yv * uv - yu * vv, c02 = yu * uv - yv * uu;
    float c11 = yy * vv - yv * yv, c12 = yu * yv - yy * uv, c22 = yy * uu - yu * yu;
    float scale = 1 / (yy * c00 + yu * c01 + yv * c02);
    float ay = (c00 * yp + c01 * up + c02 * vp) * scale;
    float au = (c01 * yp + c11 * up + c12 * vp) * scale;
    float av = (c02 * yp + c12 * up + c22 * vp) * scale;
    terms[x] = ay;
    terms[n + x] = au;
    terms[2 * n + x] = av;
    terms[3 * n + x] = p - ay * y - au * u - av * v;
    terms[4 * n + x] = p;
  }
}

// Keeps only the three rows of moments that a row of terms needs, which stay in the cache.
VECTORISED void fit(float *restrict terms, struct planes t, const uint8_t *outline, int width, int height, float damping) {
  moments rows[3] __attribute__((aligned(32))), sums __attribute__((aligned(32))), second __attribute__((aligned(32)));
  ptrdiff_t half = t.u_stride;
  for (ptrdiff_t y = 0, measured = 0; y < height; y++, terms += width) {
    for (; measured <= y + 1 && measured < height; measured++) {
      for (int i = 0; i < 2; i++) {
        ptrdiff_t at = (2 * measured + i) * half;
        measure(i ? second : sums, t.y + 4 * at, t.u + at, t.v + at, outline + 4 * at, half);
      }
      for (int k = 0; k < MOMENTS; k++) {
        INDEPENDENT for (ptrdiff_t x = 0; x < half; x++) sums[k][x] += second[k][x];
        INDEPENDENT for (ptrdiff_t x = 0; x < width; x++) rows[measured % 3][k][x] = (sums[k][2 * x] + sums[k][2 * x + 1]) * 0.25f;
      }
    }
    for (int k = 0; k < MOMENTS; k++) {
      const float *above = rows[(y > 0 ? y - 1 : y) % 3][k], *here = rows[y % 3][k], *below = rows[(y + 1 < height ? y + 1 : y) % 3][k];
      INDEPENDENT for (ptrdiff_t x = 0; x < width; x++) sums[k][x + 1] = above[x] + here[x] + below[x];
      sums[k][0] = sums[k][1], sums[k][width + 1] = sums[k][width];
    }
    regress(terms, width * height, sums, width, damping);
  }
}

EXPORT(fit)
