// Kernels do not trap on floating-point faults, and saying so lets clamps become vectors.
#if !defined(__clang__)
#pragma GCC optimize("no-trapping-math")
#endif

#include <stddef.h>

#include "../frame/vectorised.h"
#include "guide.h"
#include "kernels.h"

#define INDEPENDENT _Pragma("GCC ivdep")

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
