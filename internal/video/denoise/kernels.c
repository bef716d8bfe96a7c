#include "kernels.h"

#include <stddef.h>

#include "../../../frame/samples.h"
#include "../../../frame/unrolled.h"
#include "../../../frame/vectorised.h"

// The work goes in strips of so many columns, so that its tables stay in the cache.
enum { STRIP = 2048 };

INLINE float larger(float a, float b) { return a > b ? a : b; }

// A strip is a part of one row of blocks. Its first pixel is at left and top.
struct strip {
  ptrdiff_t left, top, columns, rows, block, blocks;
};

// Moves on to the next strip that is within the spans, and returns whether there is one. It begins with zeros.
INLINE int next_strip(struct strip *s, const struct plane *p) {
  for (s->left += s->columns; s->top < p->height; s->top += p->side, s->left = 0) {
    struct span span = p->spans[s->top / p->side];
    ptrdiff_t right = span.to * p->side < p->width ? span.to * p->side : p->width;
    if (s->left < span.from * p->side) s->left = span.from * p->side;
    if (s->left >= right) continue;
    s->columns = right - s->left < STRIP ? right - s->left : STRIP, s->rows = p->height - s->top < p->side ? p->height - s->top : p->side;
    s->block = s->top / p->side * ((p->width + p->side - 1) / p->side) + s->left / p->side, s->blocks = (s->columns + p->side - 1) / p->side;
    return 1;
  }
  return 0;
}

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
      size += greater16(difference, -difference), sum += difference;
    }
    sizes[x] = size, sums[x] = sum;
  }
  for (ptrdiff_t x = columns; x < blocks * side; x++) sizes[x] = sizes[x - 1], sums[x] = sums[x - 1];
  sum_runs(spread, sizes, blocks, side, 1.0f / (FINE * side * side));
  sum_runs(drift, sums, blocks, side, 1.0f / (FINE * side * side));
}

VECTORISED void compare_blocks(float *spread, float *drift, struct plane p) {
  for (struct strip s = {0}; next_strip(&s, &p);) {
    const uint8_t *now = p.now + s.top * p.stride + s.left;
    const int16_t *history = p.history + s.top * p.width + s.left;
    if (p.side == BLOCK)
      compare_strip(spread + s.block, drift + s.block, now, p.stride, history, p.width, s.columns, s.rows, BLOCK);
    else
      compare_strip(spread + s.block, drift + s.block, now, p.stride, history, p.width, s.columns, s.rows, BLOCK / 2);
  }
}

VECTORISED void add_mismatch(float *restrict mismatch, const float *spread, const float *drift, const float *share, const float *noise,
                             int count, float slack, float drift_noise) {
  // A block's drift must be 2.9 deviations to count. It then counts many times over, since it is often the only trace of
  // a slowly moving edge, and a ghost looks worse than as much noise.
  const float drift_slack = 2.9f * 2.9f * drift_noise * drift_noise, drift_weight = 40;
  for (ptrdiff_t i = 0; i < count; i++) {
    float unit = 1 / (noise[i] * noise[i]), expected = 1 + share[i];
    float scattered = spread[i] * spread[i] * unit - slack * expected;
    float shifted = drift_weight * (drift[i] * drift[i] * unit - drift_slack * expected);
    mismatch[i] = larger(mismatch[i], larger(scattered, shifted));
  }
}

INLINE float updated(float share, float own, float around, float least) {
  // What moves in one block has often only just entered the next, where it is too small to show.
  const float neighbours = 0.5f, most_from_neighbours = 8;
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

// Gives each block's value to each of its columns.
INLINE void spread_over_columns(uint16_t *restrict columns, const uint16_t *values, ptrdiff_t blocks, int side) {
  typedef uint32_t __attribute__((may_alias)) two_columns;
  for (ptrdiff_t i = 0; i < blocks; i++) EACH(k, side / 2)((two_columns *)columns)[i * (side / 2) + k] = values[i] * 0x10001u;
}

// For each column of a row of blocks, the share and the limit of a pull.
struct pulls {
  _Alignas(32) uint16_t shares[STRIP], limits[STRIP];
};

// A block's pull is its share of the new frame times a slope, plus an offset.
INLINE void lay_out(struct pulls *p, const float *share, const float *noise, ptrdiff_t blocks, int side, float slope, float offset, float reach) {
  uint16_t shares[STRIP / 4], limits[STRIP / 4];
  for (ptrdiff_t i = 0; i < blocks; i++) {
    int pull = (share[i] * slope + offset) * 65535;
    shares[i] = pull > 0 ? pull : 0, limits[i] = (int)(noise[i] * reach * FINE);
  }
  spread_over_columns(p->shares, shares, blocks, side), spread_over_columns(p->limits, limits, blocks, side);
}

// Returns a share of a difference, in 65536ths. From half the limit on it shrinks, and at the limit it is 0.
INLINE int16_t pull(int16_t difference, uint16_t share, int16_t limit) {
  int16_t size = greater16(difference, -difference), most = lesser16((uint32_t)(uint16_t)size * share >> 16, greater16(limit - size, 0));
  return greater16(lesser16(difference, most), -most);
}

INLINE void blend_row(uint8_t *restrict now, int16_t *restrict history, const struct pulls *p, ptrdiff_t columns) {
  for (ptrdiff_t x = 0; x < columns; x++) {
    int16_t sample = now[x] * FINE;
    history[x] = sample += pull(history[x] - sample, p->shares[x], p->limits[x]);
    now[x] = (uint16_t)(sample + FINE / 2) / FINE;
  }
}

VECTORISED void blend_blocks(struct plane p, const float *share, const float *noise, float reach, float strength) {
  struct pulls pulls;
  for (struct strip s = {0}; next_strip(&s, &p);) {
    if (p.side == BLOCK)
      lay_out(&pulls, share + s.block, noise + s.block, s.blocks, BLOCK, -strength, strength, reach);
    else
      lay_out(&pulls, share + s.block, noise + s.block, s.blocks, BLOCK / 2, -strength, strength, reach);
    for (ptrdiff_t y = s.top; y < s.top + s.rows; y++) blend_row(p.now + y * p.stride + s.left, p.history + y * p.width + s.left, &pulls, s.columns);
  }
}

INLINE void smooth_row(uint8_t *restrict out, const int16_t *above, const int16_t *row, const int16_t *below, const struct pulls *p, ptrdiff_t columns) {
  for (ptrdiff_t x = 0; x < columns; x++) {
    int16_t around = (uint16_t)(above[x] + below[x] + row[x - 1] + row[x + 1]) / 4;
    out[x] = (uint16_t)(row[x] + pull(around - row[x], p->shares[x], p->limits[x]) + FINE / 2) / FINE;
  }
}

VECTORISED void smooth_blocks(struct plane p, const float *share, const float *noise, float reach, float strength) {
  const float least_share = 0.3f, slope = strength / (1 - least_share);
  struct pulls pulls;
  for (struct strip s = {0}; next_strip(&s, &p);) {
    lay_out(&pulls, share + s.block, noise + s.block, s.blocks, BLOCK, slope, -slope * least_share, reach);
    // The samples at the picture's edge lack a neighbour, and are left alone.
    if (s.left == 0) pulls.shares[0] = 0;
    if (s.left + s.columns == p.width) pulls.shares[s.columns - 1] = 0;
    for (ptrdiff_t y = s.top > 0 ? s.top : 1; y < s.top + s.rows && y < p.height - 1; y++) {
      const int16_t *row = p.history + y * p.width + s.left;
      smooth_row(p.now + y * p.stride + s.left, row - p.width, row, row + p.width, &pulls, s.columns);
    }
  }
}

EXPORT(compare_blocks, add_mismatch, update_shares, blend_blocks, smooth_blocks)
