#include "kernels.h"

#include <stddef.h>
#include <string.h>

#include "../../../frame/unrolled.h"
#include "../../../frame/vectorised.h"

#define INLINE static inline __attribute__((always_inline))

// The work goes in strips of so many columns, so that its tables stay in the cache.
enum { STRIP = 1024 };

INLINE float larger(float a, float b) { return a > b ? a : b; }
INLINE int16_t lesser(int16_t a, int16_t b) { return a < b ? a : b; }
INLINE int16_t greater(int16_t a, int16_t b) { return a > b ? a : b; }

// Sums each run of so many columns, by halving. The sums of eight rows of eight need more than 16 bits.
INLINE void sum_runs(float *restrict out, const int16_t *columns, ptrdiff_t blocks, int side, float scale) {
  int32_t pairs[STRIP / 2], fours[STRIP / 4];
  typedef int32_t __attribute__((may_alias)) two_columns;
  for (ptrdiff_t i = 0; i < blocks * side / 2; i++) {
    int32_t both = ((const two_columns *)columns)[i];
    pairs[i] = (int16_t)both + (both >> 16);
  }
  for (ptrdiff_t i = 0; i < blocks * side / 4; i++) fours[i] = pairs[2 * i] + pairs[2 * i + 1];
  for (ptrdiff_t i = 0; i < blocks; i++) out[i] = (side == 4 ? fours[i] : fours[2 * i] + fours[2 * i + 1]) * scale;
}

INLINE void compare_strip(float *spread, float *drift, const uint8_t *now, ptrdiff_t stride, const int16_t *history, ptrdiff_t width,
                          ptrdiff_t columns, int rows, int side) {
  _Alignas(32) int16_t sizes[STRIP], sums[STRIP];
  ptrdiff_t blocks = (columns + side - 1) / side;
  // A block that the picture's edge cuts off repeats its last row and column.
  const uint8_t *in[BLOCK];
  const int16_t *old[BLOCK];
  for (int y = 0; y < side; y++) in[y] = now + (y < rows ? y : rows - 1) * stride, old[y] = history + (y < rows ? y : rows - 1) * width;
  INDEPENDENT for (ptrdiff_t x = 0; x < columns; x++) {
    int16_t size = 0, sum = 0;
    EACH(y, side) {
      int16_t difference = in[y][x] * FINE - old[y][x];
      size += greater(difference, -difference), sum += difference;
    }
    sizes[x] = size, sums[x] = sum;
  }
  for (ptrdiff_t x = columns; x < blocks * side; x++) sizes[x] = sizes[x - 1], sums[x] = sums[x - 1];
  sum_runs(spread, sizes, blocks, side, 1.0f / (FINE * side * side));
  sum_runs(drift, sums, blocks, side, 1.0f / (FINE * side * side));
}

VECTORISED void compare_blocks(float *spread, float *drift, const uint8_t *now, int stride, const int16_t *history, int width, int height, int side) {
  ptrdiff_t across = (width + side - 1) / side;
  for (ptrdiff_t y = 0; y < height; y += side)
    for (ptrdiff_t x = 0; x < width; x += STRIP) {
      ptrdiff_t block = y / side * across + x / side, columns = width - x < STRIP ? width - x : STRIP;
      if (side == BLOCK)
        compare_strip(spread + block, drift + block, now + y * stride + x, stride, history + y * width + x, width, columns, height - y, BLOCK);
      else
        compare_strip(spread + block, drift + block, now + y * stride + x, stride, history + y * width + x, width, columns, height - y, BLOCK / 2);
    }
}

VECTORISED void add_mismatch(float *restrict mismatch, const float *spread, const float *drift, const float *share, const float *noise,
                             int count, float slack, float drift_noise) {
  // A block's drift must be 2.2 deviations to count. It then counts four times, since a ghost looks worse than as much noise.
  const float drift_slack = 2.2f * 2.2f * drift_noise * drift_noise, drift_weight = 4;
  for (ptrdiff_t i = 0; i < count; i++) {
    float unit = 1 / (noise[i] * noise[i]), expected = 1 + share[i];
    float scattered = spread[i] * spread[i] * unit - slack * expected;
    float shifted = drift_weight * (drift[i] * drift[i] * unit - drift_slack * expected);
    mismatch[i] = larger(mismatch[i], larger(scattered, shifted));
  }
}

INLINE float updated(float share, float own, float around, float least) {
  // What moves in one block has often only just entered the next, where it is too small to show.
  const float neighbours = 0.06f, most_from_neighbours = 1;
  float borrowed = neighbours * around, error = share + larger(own, borrowed < most_from_neighbours ? borrowed : most_from_neighbours);
  return larger(error / (error + 1), least);
}

VECTORISED void update_shares(float *restrict share, const float *mismatch, int across, int down, float least) {
  for (ptrdiff_t y = 0; y < down; y++, share += across, mismatch += across) {
    const float *above = y > 0 ? mismatch - across : mismatch, *below = y + 1 < down ? mismatch + across : mismatch;
    for (ptrdiff_t x = 1; x < across - 1; x++)
      share[x] = updated(share[x], mismatch[x], above[x] + below[x] + mismatch[x - 1] + mismatch[x + 1], least);
    for (ptrdiff_t x = 0; x < across; x += across > 1 ? across - 1 : 1) share[x] = updated(share[x], mismatch[x], above[x] + below[x], least);
  }
}

INLINE void spread_over_columns(uint16_t *restrict keeps, int16_t *restrict limits, const float *share, const float *noise, ptrdiff_t blocks,
                                int side, float reach, float strength) {
  uint16_t keep[STRIP / 4], limit[STRIP / 4];
  for (ptrdiff_t i = 0; i < blocks; i++) keep[i] = (int)((1 - share[i]) * strength * 65535), limit[i] = (int)(noise[i] * reach * FINE);
  for (ptrdiff_t i = 0; i < blocks; i++) {
    uint64_t four_keeps = keep[i] * 0x0001000100010001ull, four_limits = limit[i] * 0x0001000100010001ull;
    EACH(half, side / 4) memcpy(keeps + i * side + 4 * half, &four_keeps, 8), memcpy(limits + i * side + 4 * half, &four_limits, 8);
  }
}

// Returns a share of a difference, in 65536ths. From half the limit on it shrinks, and at the limit it is 0.
INLINE int16_t pull(int16_t difference, uint16_t share, int16_t limit) {
  int16_t size = greater(difference, -difference), most = lesser((uint32_t)(uint16_t)size * share >> 16, greater(limit - size, 0));
  return greater(lesser(difference, most), -most);
}

INLINE void blend_row(uint8_t *restrict now, int16_t *restrict history, const uint16_t *keeps, const int16_t *limits, ptrdiff_t columns) {
  for (ptrdiff_t x = 0; x < columns; x++) {
    int16_t sample = now[x] * FINE;
    history[x] = sample += pull(history[x] - sample, keeps[x], limits[x]);
    now[x] = (uint16_t)(sample + FINE / 2) / FINE;
  }
}

VECTORISED void blend_blocks(uint8_t *now, int stride, int16_t *history, int width, int height, int side, const float *share,
                             const float *noise, float reach, float strength) {
  uint16_t keeps[STRIP];
  int16_t limits[STRIP];
  ptrdiff_t across = (width + side - 1) / side;
  for (ptrdiff_t top = 0; top < height; top += side)
    for (ptrdiff_t x = 0; x < width; x += STRIP) {
      ptrdiff_t block = top / side * across + x / side, columns = width - x < STRIP ? width - x : STRIP, blocks = (columns + side - 1) / side;
      if (side == BLOCK)
        spread_over_columns(keeps, limits, share + block, noise + block, blocks, BLOCK, reach, strength);
      else
        spread_over_columns(keeps, limits, share + block, noise + block, blocks, BLOCK / 2, reach, strength);
      for (ptrdiff_t y = top; y < top + side && y < height; y++) blend_row(now + y * stride + x, history + y * width + x, keeps, limits, columns);
    }
}

INLINE void smooth_row(uint8_t *restrict out, const int16_t *above, const int16_t *row, const int16_t *below, uint16_t share, int16_t limit) {
  // GCC makes no vector code of a loop that it has unrolled.
#pragma GCC unroll 1
  for (ptrdiff_t x = 0; x < BLOCK; x++) {
    int16_t around = (uint16_t)(above[x] + below[x] + row[x - 1] + row[x + 1]) / 4;
    out[x] = (uint16_t)(row[x] + pull(around - row[x], share, limit) + FINE / 2) / FINE;
  }
}

VECTORISED void smooth_blocks(uint8_t *now, int stride, const int16_t *history, int width, int height, const float *share, const float *noise,
                              float reach, float strength) {
  const float least_share = 0.3f;
  ptrdiff_t across = (width + BLOCK - 1) / BLOCK;
  for (ptrdiff_t top = 0; top < height; top += BLOCK, share += across, noise += across)
    for (ptrdiff_t block = 1; block < across - 1; block++) {
      if (share[block] <= least_share) continue;
      int weight = (share[block] - least_share) / (1 - least_share) * strength * 65535, limit = noise[block] * reach * FINE;
      for (ptrdiff_t y = top; y < top + BLOCK && y < height; y++) {
        const int16_t *row = history + y * width + block * BLOCK;
        smooth_row(now + y * stride + block * BLOCK, y > 0 ? row - width : row, row, y + 1 < height ? row + width : row, weight, limit);
      }
    }
}

EXPORT(compare_blocks, add_mismatch, update_shares, blend_blocks, smooth_blocks)
