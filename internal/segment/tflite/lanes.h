// Arithmetic on vectors of LANES floats.
#include <stddef.h>

#include "../../../frame/unrolled.h"
#include "step.h"

#define INLINE TARGET static inline __attribute__((always_inline))

typedef float lanes __attribute__((vector_size(4 * LANES), aligned(4), may_alias));
typedef int32_t whole_lanes __attribute__((vector_size(4 * LANES)));

INLINE lanes spread(float v) { return v - (lanes){0}; }

#if LANES == 8
#include <immintrin.h>
INLINE lanes most(lanes a, lanes b) { return _mm256_max_ps(a, b); }
INLINE lanes least(lanes a, lanes b) { return _mm256_min_ps(a, b); }
#elif defined(__x86_64__)
#include <xmmintrin.h>
INLINE lanes most(lanes a, lanes b) { return _mm_max_ps(a, b); }
INLINE lanes least(lanes a, lanes b) { return _mm_min_ps(a, b); }
#elif defined(__aarch64__)
#include <arm_neon.h>
INLINE lanes most(lanes a, lanes b) { return (lanes)vmaxq_f32((float32x4_t)a, (float32x4_t)b); }
INLINE lanes least(lanes a, lanes b) { return (lanes)vminq_f32((float32x4_t)a, (float32x4_t)b); }
#else
INLINE lanes most(lanes a, lanes b) { return (lanes)(((whole_lanes)a & (a > b)) | ((whole_lanes)b & (a <= b))); }
INLINE lanes least(lanes a, lanes b) { return -most(-a, -b); }
#endif

// Returns the total of each of LANES vectors. Shuffles stay within halves, where they are cheap.
#if LANES == 8
INLINE lanes pair_sums(lanes a, lanes b) { return _mm256_shuffle_ps(a, b, 0x88) + _mm256_shuffle_ps(a, b, 0xdd); }
INLINE lanes totals(const lanes *v) {
  lanes a = pair_sums(pair_sums(v[0], v[1]), pair_sums(v[2], v[3])), b = pair_sums(pair_sums(v[4], v[5]), pair_sums(v[6], v[7]));
  return _mm256_blend_ps(a, b, 0xf0) + _mm256_permute2f128_ps(a, b, 0x21);
}
#else
INLINE lanes pair_sums(lanes a, lanes b) { return (lanes){a[0], a[2], b[0], b[2]} + (lanes){a[1], a[3], b[1], b[3]}; }
INLINE lanes totals(const lanes *v) { return pair_sums(pair_sums(v[0], v[1]), pair_sums(v[2], v[3])); }
#endif

// Reads LANES finite half-precision numbers from each of LANES rows, and returns their columns.
#if LANES == 8
INLINE void half_columns(lanes *columns, const uint8_t *first, ptrdiff_t stride) {
  __m128i rows[8], pairs[8], fours[8];
  EACH(i, 8) rows[i] = _mm_loadu_si128((const void *)(first + i * stride));
  EACH(i, 4) pairs[i] = _mm_unpacklo_epi16(rows[2 * i], rows[2 * i + 1]), pairs[4 + i] = _mm_unpackhi_epi16(rows[2 * i], rows[2 * i + 1]);
  EACH(i, 4) fours[i] = _mm_unpacklo_epi32(pairs[2 * i], pairs[2 * i + 1]), fours[4 + i] = _mm_unpackhi_epi32(pairs[2 * i], pairs[2 * i + 1]);
  EACH(i, 4) {
    int at = i % 2 * 4 + i / 2 * 2;
    columns[2 * i] = _mm256_cvtph_ps(_mm_unpacklo_epi64(fours[at], fours[at + 1]));
    columns[2 * i + 1] = _mm256_cvtph_ps(_mm_unpackhi_epi64(fours[at], fours[at + 1]));
  }
}
#elif defined(__aarch64__)
INLINE void half_columns(lanes *columns, const uint8_t *first, ptrdiff_t stride) {
  uint16x4_t rows[4];
  EACH(i, 4) rows[i] = vreinterpret_u16_u8(vld1_u8(first + i * stride));
  uint16x4x2_t even = vzip_u16(rows[0], rows[2]), odd = vzip_u16(rows[1], rows[3]);
  EACH(i, 4) columns[i] = (lanes)vcvt_f32_f16(vreinterpret_f16_u16(vzip_u16(even.val[i / 2], odd.val[i / 2]).val[i % 2]));
}
#else
INLINE void half_columns(lanes *columns, const uint8_t *first, ptrdiff_t stride) {
  EACH(column, LANES) {
    whole_lanes bits;
    EACH(i, LANES) bits[i] = first[i * stride + 2 * column] | first[i * stride + 2 * column + 1] << 8;
    whole_lanes size = bits & 0x7fff, tiny = size < 0x400;
    whole_lanes normal = (size << 13) + ((127 - 15) << 23), subnormal = (whole_lanes)(__builtin_convertvector(size, lanes) * 0x1p-24f);
    columns[column] = (lanes)((normal & ~tiny) | (subnormal & tiny) | ((bits > 0x7fff) & INT32_MIN));
  }
}
#endif

INLINE lanes within(lanes v, float low, float high) { return least(most(v, spread(low)), spread(high)); }

// Right to 1e-6. It takes e^-v as 2^n times the Taylor series of 2^f, with f from -0.5 to 0.5.
INLINE lanes sigmoid(lanes v) {
  lanes power = within(v * -1.44269504f, -24, 24);
  whole_lanes exponent = __builtin_convertvector(power + 127.5f, whole_lanes);
  lanes f = power - __builtin_convertvector(exponent - 127, lanes);
  lanes series = 1 + f * (0.69314718f + f * (0.24022651f + f * (0.05550411f + f * (0.00961813f + f * 0.00133336f))));
  return 1 / (1 + series * (lanes)(exponent << 23));
}

INLINE lanes bend(lanes v, enum curve curve) {
  switch (curve) {
    case RELU:
      return most(v, spread(0));
    case HARD_SWISH:
      return v * within(v * (1.f / 6) + 0.5f, 0, 1);
    case RELU6:
      return within(v, 0, 6);
    case SIGMOID:
      return sigmoid(v);
    default:
      return v;
  }
}
