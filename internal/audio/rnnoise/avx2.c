// Fused multiplication is left out, so that the answer is the same to the bit as without AVX2.
#define PROCESS rnnoise_avx2

#if defined(__x86_64__) && !defined(VIRTUALCAM_PORTABLE)
#define TARGET __attribute__((target("avx2")))
#include <immintrin.h>

#include "vectors.h"

#define LOAD(at) _mm256_loadu_si256((const void *)(at))

typedef int8_t input;

// See portable.c. The instruction wants one side unsigned, so each input's sign moves over to its weight.
INLINE void multiply_rows(int32_t *sums, const int8_t (*rows)[WIDTH], int apart, const input *in) {
  __m256i lanes[STREAMS] = {0};
  for (int line = 0; line < WIDTH; line += CACHE_LINE) {
    EACH(s, STREAMS) fetch_ahead(rows[s * apart] + line);
    EACH(half, 2) {
      int i = line + half * sizeof(__m256i);
      __m256i inputs = LOAD(in + i), sizes = _mm256_abs_epi8(inputs);
      EACH(s, STREAMS) {
        __m256i pairs = _mm256_maddubs_epi16(sizes, _mm256_sign_epi8(LOAD(rows[s * apart] + i), inputs));
        lanes[s] = _mm256_add_epi32(lanes[s], _mm256_madd_epi16(pairs, _mm256_set1_epi16(1)));
      }
    }
  }
  EACH(four, STREAMS / 4) {
    __m256i *l = lanes + 4 * four, halves = _mm256_hadd_epi32(_mm256_hadd_epi32(l[0], l[1]), _mm256_hadd_epi32(l[2], l[3]));
    __v4si totals = (__v4si)_mm_add_epi32(_mm256_castsi256_si128(halves), _mm256_extracti128_si256(halves, 1));
    EACH(s, 4) sums[(4 * four + s) * apart] = totals[s];
  }
}

#include "process.h"
#else
#include "denoiser.h"
float PROCESS(void *denoiser, float *frame) { return rnnoise_portable(denoiser, frame); }
#endif
