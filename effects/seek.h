// Finds where a block of one thumbnail has come from in another. It needs guide.h and kernels.h before it.
#include <limits.h>
#include <stdlib.h>
#include <string.h>

enum {
  MAX_ACROSS = MAX_GRID_WIDTH / BLOCK,
  // A block is sought by the square around it, up to so many cells away.
  WINDOW = 2 * BLOCK,
  REACH = 8,
};

INLINE int difference(const uint8_t *a, const uint8_t *b, ptrdiff_t stride, int side) {
  int sum = 0;
  for (int y = 0; y < side; y++)
    for (int x = 0; x < side; x++) sum += abs(a[y * stride + x] - b[y * stride + x]);
  return sum;
}

#if defined(__x86_64__) && !defined(VIRTUALCAM_PORTABLE)
#include <emmintrin.h>

INLINE int window_difference(const uint8_t *a, const uint8_t *b, ptrdiff_t stride) {
  __m128i sums = _mm_setzero_si128();
  for (int y = 0; y < WINDOW; y++, a += stride, b += stride)
    sums = _mm_add_epi64(sums, _mm_sad_epu8(_mm_loadu_si128((const void *)a), _mm_loadu_si128((const void *)b)));
  return _mm_cvtsi128_si32(sums) + _mm_extract_epi16(sums, 4);
}
#elif defined(__aarch64__)
#include <arm_neon.h>

INLINE int window_difference(const uint8_t *a, const uint8_t *b, ptrdiff_t stride) {
  uint16x8_t sums = vdupq_n_u16(0);
  for (int y = 0; y < WINDOW; y++, a += stride, b += stride) sums = vpadalq_u8(sums, vabdq_u8(vld1q_u8(a), vld1q_u8(b)));
  return vaddlvq_u16(sums);
}
#else
#define window_difference(a, b, stride) difference(a, b, stride, WINDOW)
#endif

struct shift {
  int x, y;
};

struct search {
  const uint8_t *key, *now;  // the window's corner in each
  ptrdiff_t stride;
  struct shift least, most, best;
  int cost;
};

INLINE int try_shift(struct search *s, int x, int y) {
  if (x < s->least.x || x > s->most.x || y < s->least.y || y > s->most.y) return 0;
  // Along a straight edge or on a plain wall, many shifts fit alike. The shortest is the likeliest.
  int cost = window_difference(s->now, s->key + y * s->stride + x, s->stride) + (abs(x) + abs(y)) * WINDOW;
  if (cost >= s->cost) return 0;
  s->best = (struct shift){x, y}, s->cost = cost;
  return 1;
}

// Tries the neighbours' shifts and a wide net, and goes downhill from the best.
INLINE struct shift seek(const uint8_t *key, const uint8_t *now, int width, int height, int left, int top,
                         struct shift beside, struct shift above) {
  left = within(left - BLOCK / 2, 0, width - WINDOW), top = within(top - BLOCK / 2, 0, height - WINDOW);
  struct search s = {
      key + top * width + left, now + top * width + left, width,
      .least = {within(-left, -REACH, 0), within(-top, -REACH, 0)},
      .most = {within(width - WINDOW - left, 0, REACH), within(height - WINDOW - top, 0, REACH)}, .cost = INT_MAX};
  try_shift(&s, 0, 0), try_shift(&s, beside.x, beside.y), try_shift(&s, above.x, above.y);
  for (int y = -3; y <= 3; y += 3)
    for (int x = -6; x <= 6; x += 3)
      if (x || y) try_shift(&s, x, y);
  for (int gained = 1; gained;) {
    struct shift from = s.best;
    gained = 0;
    for (int i = 0; i < 4; i++) gained |= try_shift(&s, from.x + (i == 0) - (i == 1), from.y + (i == 2) - (i == 3));
  }
  return s.best;
}
