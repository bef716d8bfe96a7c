#if defined(__x86_64__) && !defined(VIRTUALCAM_PORTABLE)

// The memory is laid out as for AVX2, whose kernels serve for all but pointwise. Here a vector holds
// two blocks of one pixel while it is summed, and two pixels of one block when it is stored.
#define LANES 8
#define RUN run_avx512
#define TARGET __attribute__((target("avx2,fma,f16c,avx512f,avx512vl")))
#define POINTWISE_KERNEL wide_pointwise
#include "step.h"
TARGET static void wide_pointwise(const struct step *s, float *memory);
#include "steps.h"

INLINE __m512 wide_within(__m512 v, float low, float high) { return _mm512_min_ps(_mm512_max_ps(v, _mm512_set1_ps(low)), _mm512_set1_ps(high)); }

INLINE void wide_finish(lanes *out, const lanes *plus, ptrdiff_t at, __m512 v, enum curve curve) {
  if (curve == RELU) v = _mm512_max_ps(v, _mm512_setzero_ps());
  if (curve == RELU6) v = wide_within(v, 0, 6);
  if (curve == HARD_SWISH) v *= wide_within(v * (1.f / 6) + 0.5f, 0, 1);
  if (plus) v += _mm512_loadu_ps(plus + at);
  _mm512_storeu_ps(out + at, curve == RELU6_OF_SUM ? wide_within(v, 0, 6) : v);
}

// If the last block has no partner, the weights that follow it are summed and thrown away.
INLINE void wide_blocks(const struct step *s, float *memory, ptrdiff_t block, int count, int pixels) {
  ptrdiff_t width = s->width, blocks = s->channels / LANES, step = pitch(width);
  const lanes *weights = (const lanes *)(memory + s->weights) + block, *bias = weights + s->in_channels * blocks;
  const lanes *first = row(memory, s->in[0], width), *plus = row(memory, s->plus, width);
  lanes *out = row(memory, s->out, width);
  enum curve curve = s->curve;
  for (ptrdiff_t next = 0; next < width; next += pixels) {
    ptrdiff_t x = tile_at(next, pixels, width);
    __m512 sums[3][8];
    EACH(b, count) EACH(p, pixels) sums[b][p] = _mm512_loadu_ps(bias + 2 * b);
    const lanes *w = weights, *in = first + x;
    _Pragma("GCC unroll 1") for (ptrdiff_t n = s->in_channels / LANES; n > 0; n--, in += step) {
      EACH(lane, LANES) {
        EACH(p, pixels) EACH(b, count) sums[b][p] += _mm512_loadu_ps(w + 2 * b) * ((const float *)(in + p))[lane];
        w += blocks;
      }
    }
#define FINISH(known)                                                                                             \
  EACH(b, count) EACH(p, pixels / 2) {                                                                            \
    ptrdiff_t at = (block + 2 * b) * step + x + 2 * p;                                                            \
    wide_finish(out, plus, at, _mm512_shuffle_f32x4(sums[b][2 * p], sums[b][2 * p + 1], 0x44), known);            \
    if (b < count - 1 || block + 2 * count <= blocks)                                                             \
      wide_finish(out, plus, at + step, _mm512_shuffle_f32x4(sums[b][2 * p], sums[b][2 * p + 1], 0xee), known);   \
  }
    switch (curve) {
      case RELU: FINISH(RELU) break;
      case RELU6: FINISH(RELU6) break;
      case HARD_SWISH: FINISH(HARD_SWISH) break;
      case RELU6_OF_SUM: FINISH(RELU6_OF_SUM) break;
      default: FINISH(LINEAR)
    }
  }
}

INLINE void wide_row(const struct step *s, float *memory, int pixels) {
  for (int block = 0, left = (s->channels / LANES + 1) / 2, done; left > 0; block += 2 * done, left -= done) {
    if (left == 1)
      wide_blocks(s, memory, block, done = 1, pixels);
    else if (left == 2 || left == 4)
      wide_blocks(s, memory, block, done = 2, pixels);
    else
      wide_blocks(s, memory, block, done = 3, pixels);
  }
}

TARGET static void wide_pointwise(const struct step *s, float *memory) {
  if (s->width < 8)
    pointwise(s, memory);
  else if ((s->width + 5) / 6 * 6 < (s->width + 7) / 8 * 8 && s->channels > 2 * LANES)
    wide_row(s, memory, 6);
  else
    wide_row(s, memory, 8);
}

#else

#include "step.h"

void run_avx512(const struct step *steps, int count, float *memory, struct pictures pictures) { __builtin_trap(); }

#endif
