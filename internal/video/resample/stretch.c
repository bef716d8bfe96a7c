#include <stddef.h>
#include <string.h>

#include "../../../frame/samples.h"
#include "../../../frame/vectorised.h"
#include "resample.h"

// The work goes in strips of so many columns, so that its tables have a fixed size.
enum { STRIP = 2048, GROUP = 8, WHOLE = 64 };

// Finds the sample at or before a place, and returns the next one's share of WHOLE.
static inline int locate(int64_t place, int size, int *sample) {
  int64_t last = (int64_t)(size - 1) << 16;
  place = (place < 0 ? 0 : place > last ? last : place) + 65536 / WHOLE / 2;
  *sample = place >> 16;
  return (place & 65535) / (65536 / WHOLE);
}

struct strip {
  int width, grouped;
  int samples[STRIP];
  // For each column, the shares of its two samples, and their places from its group's base.
  uint8_t shares[STRIP][2], places[STRIP][2];
  int bases[STRIP / GROUP];
};

#if defined(__x86_64__) && !defined(VIRTUALCAM_PORTABLE)
#include <immintrin.h>

// A group's samples lie within 16 bytes, so one shuffle puts them in order. Returns the columns done.
__attribute__((target("avx2"))) static int stretch_groups(uint8_t *out, const uint8_t *in, const struct strip *s) {
  int x = 0;
  for (; x + 2 * GROUP <= s->width; x += 2 * GROUP) {
    const int *bases = s->bases + x / GROUP;
    __m256i near = _mm256_loadu2_m128i((const void *)(in + bases[1]), (const void *)(in + bases[0]));
    __m256i pairs = _mm256_shuffle_epi8(near, _mm256_loadu_si256((const void *)s->places[x]));
    __m256i sums = _mm256_maddubs_epi16(pairs, _mm256_loadu_si256((const void *)s->shares[x]));
    sums = _mm256_mulhrs_epi16(sums, _mm256_set1_epi16(32768 / WHOLE));
    _mm_storeu_si128((void *)(out + x), _mm_packus_epi16(_mm256_castsi256_si128(sums), _mm256_extracti128_si256(sums, 1)));
  }
  return x;
}
#define CAN_GROUP __builtin_cpu_supports("avx2")
#elif defined(__aarch64__)
#include <arm_neon.h>

static int stretch_groups(uint8_t *out, const uint8_t *in, const struct strip *s) {
  int x = 0;
  for (; x + GROUP <= s->width; x += GROUP) {
    uint8x16_t pairs = vqtbl1q_u8(vld1q_u8(in + s->bases[x / GROUP]), vld1q_u8(s->places[x])), shares = vld1q_u8(s->shares[x]);
    uint16x8_t sums = vpaddq_u16(vmull_u8(vget_low_u8(pairs), vget_low_u8(shares)), vmull_high_u8(pairs, shares));
    _Static_assert(WHOLE == 1 << 6, "the shift divides by WHOLE");
    vst1_u8(out + x, vrshrn_n_u16(sums, 6));
  }
  return x;
}
#define CAN_GROUP 1
#else
#define stretch_groups(out, in, strip) 0
#define CAN_GROUP 0
#endif

static void stretch_row(uint8_t *restrict out, const uint8_t *in, const struct strip *s) {
  for (int x = s->grouped ? stretch_groups(out, in, s) : 0; x < s->width; x++) {
    const uint8_t *pair = in + s->samples[x], *shares = s->shares[x];
    out[x] = (pair[0] * shares[0] + pair[shares[1] > 0] * shares[1] + WHOLE / 2) / WHOLE;
  }
}

VECTORISED static void mix_rows(uint8_t *restrict out, const uint8_t *a, const uint8_t *b, int width, uint8_t share) {
  uint16_t rest = WHOLE - share;
  for (ptrdiff_t x = 0; x < width / 2; x++) {
    uint16_t upper = ((const sample_pair *)a)[x], lower = ((const sample_pair *)b)[x];
    uint16_t even = (upper & 255) * rest + (lower & 255) * share + WHOLE / 2, odd = (upper >> 8) * rest + (lower >> 8) * share + WHOLE / 2;
    ((sample_pair *)out)[x] = even / WHOLE | (odd * (256 / WHOLE) & 0xff00);
  }
  if (width % 2) out[width - 1] = (a[width - 1] * rest + b[width - 1] * share + WHOLE / 2) / WHOLE;
}

VECTORISED static void lay_out(struct strip *s, int64_t left, int64_t across, int in_width) {
  // The last group is laid out whole, though only its first columns may be used.
  ptrdiff_t groups = (s->width + GROUP - 1) / GROUP;
  for (ptrdiff_t x = 0; x < groups * GROUP; x++, left += across) {
    int share = locate(left, in_width, &s->samples[x]);
    s->shares[x][0] = WHOLE - share, s->shares[x][1] = share;
  }
  for (ptrdiff_t x = 0; x < groups * GROUP; x += GROUP) {
    int base = s->bases[x / GROUP] = s->samples[x] < in_width - 16 ? s->samples[x] : in_width - 16;
    for (ptrdiff_t i = x; i < x + GROUP; i++) s->places[i][0] = s->samples[i] - base, s->places[i][1] = s->samples[i] - base + (s->shares[i][1] > 0);
    s->grouped &= s->samples[x + GROUP - 1] - base + (s->shares[x + GROUP - 1][1] > 0) < 16;
  }
}

void stretch(uint8_t *out, int out_stride, int width, int height, const uint8_t *in, int stride, int in_width,
             int in_height, struct walk walk, int plain) {
  struct strip s;
  uint8_t rows[2][STRIP];  // an input row lies in the one of its parity
  for (int left = 0; left < width; left += STRIP) {
    s.width = width - left < STRIP ? width - left : STRIP;
    s.grouped = !plain && in_width >= 16 && CAN_GROUP;
    lay_out(&s, walk.left + left * walk.across, walk.across, in_width);
    int held[2] = {-1, -1};
    for (ptrdiff_t y = 0; y < height; y++) {
      int top, share = locate(walk.top + y * walk.down, in_height, &top);
      for (ptrdiff_t row = top; row <= top + (share > 0); row++)
        if (held[row % 2] != row) stretch_row(rows[row % 2], in + row * stride, &s), held[row % 2] = row;
      if (share == 0)
        memcpy(out + y * out_stride + left, rows[top % 2], s.width);
      else
        mix_rows(out + y * out_stride + left, rows[top % 2], rows[1 - top % 2], s.width, share);
    }
  }
}
