#include <string.h>

#include "../frame/vectorised.h"
#include "guide.h"
#include "kernels.h"

// Each lane holds two samples, which are worked on one after the other. That needs no shuffles.
typedef uint16_t pairs __attribute__((vector_size(SPAN), aligned(1), may_alias));
#define EVEN(v) ((v) & 255)
#define ODD(v) ((v) >> 8)
#define AT(samples) (*(pairs *)(samples))
// Takes so many 256ths of b, and the rest of a.
#define MIX(a, b, even, odd) \
  ((EVEN(a) * (256 - (even)) + EVEN(b) * (even) + 128) >> 8 | ((ODD(a) * (256 - (odd)) + ODD(b) * (odd) + 128) & 0xff00))

// A row of the background lies between two of those that it is given in.
struct row {
  const uint8_t *above, *below;
  uint16_t share;
};

static inline struct row row_of(const uint8_t *plane, ptrdiff_t stride, int rows, int y, int height) {
  float at = clamp((y + 0.5f) * rows / height - 0.5f, 0, rows - 1);
  int above = rows == height ? y : (int)at, share = rows == height ? 0 : (at - above) * 256 + 0.5f;
  return (struct row){plane + above * stride, plane + (above + (share > 0)) * stride, share};
}

INLINE void compose_span(uint8_t *out, const uint8_t *above, const uint8_t *below, uint16_t share, const uint8_t *alpha,
                         int kind) {
  if (kind == PERSON) return;
  pairs a = AT(above), b = AT(below), shares = share + (pairs){0}, behind = MIX(a, b, shares, shares);
  if (kind == EDGE) {
    pairs front = AT(out), even = EVEN(AT(alpha)), odd = ODD(AT(alpha));
    even += even >> 7, odd += odd >> 7;
    behind = MIX(behind, front, even, odd);
  }
  AT(out) = behind;
}

INLINE void compose_row(uint8_t *out, struct row r, const uint8_t *alpha, const uint8_t *kinds, int width) {
  ptrdiff_t i = 0, x = 0;
  for (; i < width / SPAN; i++, x += SPAN) {
    // Most spans are background, and get a loop of their own.
    for (; i + 1 < width / SPAN && kinds[i] == BACKGROUND; i++, x += SPAN)
      compose_span(out + x, r.above + x, r.below + x, r.share, NULL, BACKGROUND);
    compose_span(out + x, r.above + x, r.below + x, r.share, alpha + x, kinds[i]);
  }
  if (x == width) return;
  uint8_t padded[4][SPAN] = {0};
  memcpy(padded[0], out + x, width - x), memcpy(padded[1], r.above + x, width - x);
  memcpy(padded[2], r.below + x, width - x), memcpy(padded[3], alpha + x, width - x);
  compose_span(padded[0], padded[1], padded[2], r.share, padded[3], kinds[i]);
  memcpy(out + x, padded[0], width - x);
}

// Writes the mask for the chroma of a span at an edge, or for the last few samples.
INLINE void halve_span(uint8_t *restrict out, const uint8_t *upper, const uint8_t *lower, ptrdiff_t width) {
  if (width >= 2 * SPAN) {
    for (ptrdiff_t x = 0; x < SPAN; x++) out[x] = (uint16_t)(sum_of_square(upper + 2 * x, lower - upper) + 2) / 4;
    return;
  }
  for (ptrdiff_t x = 0; x < width; x += 2) {
    ptrdiff_t right = x + 1 < width ? x + 1 : x;
    out[x / 2] = (upper[x] + upper[right] + lower[x] + lower[right] + 2) / 4;
  }
}

VECTORISED void compose(struct planes f, int width, int height, const uint8_t *alpha, const uint8_t *spans,
                        struct planes behind, int luma_rows, int chroma_rows) {
  ptrdiff_t half_width = (width + 1) / 2, half_height = (height + 1) / 2, columns = (width + SPAN - 1) / SPAN;
  uint8_t kinds[MAX_WIDTH / SPAN / 2], halved[MAX_WIDTH / 2];
  for (ptrdiff_t y = 0; y < height; y += 2) {
    ptrdiff_t next = y + 1 < height ? y + 1 : y;
    for (ptrdiff_t row = y; row <= next; row++)
      compose_row(f.y + row * f.y_stride, row_of(behind.y, behind.y_stride, luma_rows, row, height), alpha + row * width,
                  spans + row * columns, width);
    const uint8_t *upper = spans + y * columns, *lower = spans + next * columns;
    for (ptrdiff_t i = 0, x = 0; i < columns; i += 2, x += 2 * SPAN) {
      ptrdiff_t j = i + 1 < columns ? i + 1 : i;
      kinds[i / 2] = upper[i] | upper[j] | lower[i] | lower[j];
      if (kinds[i / 2] == EDGE) halve_span(halved + x / 2, alpha + y * width + x, alpha + next * width + x, width - x);
    }
    compose_row(f.u + y / 2 * f.u_stride, row_of(behind.u, behind.u_stride, chroma_rows, y / 2, half_height), halved, kinds, half_width);
    compose_row(f.v + y / 2 * f.v_stride, row_of(behind.v, behind.v_stride, chroma_rows, y / 2, half_height), halved, kinds, half_width);
  }
}

EXPORT(compose)
