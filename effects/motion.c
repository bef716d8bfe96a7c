#include "../frame/vectorised.h"
#include "guide.h"
#include "kernels.h"
#include "seek.h"

enum {
  CELLS = BLOCK * BLOCK,
  // Differences are summed over a block's luma and its chroma.
  SAMPLES = CELLS * 3 / 2,
  // No sensor is noisier than this, at the thumbnail's size. More is a change of the whole picture.
  MAX_NOISE = 4 * SAMPLES,
  // A shift by whole cells leaves this much at a sharp edge, without anything being wrong.
  TOLERANCE = 10 * SAMPLES,
  // A block that has changed by this much shows something else.
  CUT = 12 * SAMPLES,
};

// Sums the differences of a row of blocks, over luma and chroma.
INLINE void block_differences(uint16_t *restrict sums, struct planes key, struct planes now, int width, int top) {
  uint16_t columns[MAX_GRID_WIDTH] = {0}, chroma[MAX_GRID_WIDTH / 2] = {0};
  for (ptrdiff_t at = top * width; at < (top + BLOCK) * width; at += width)
    for (ptrdiff_t x = 0; x < width; x++) columns[x] += gap(key.y[at + x], now.y[at + x]);
  for (ptrdiff_t at = top * width / 4; at < (top + BLOCK) * width / 4; at += width / 2)
    for (ptrdiff_t x = 0; x < width / 2; x++) chroma[x] += gap(key.u[at + x], now.u[at + x]) + gap(key.v[at + x], now.v[at + x]);
  for (ptrdiff_t x = 0; x < width / 2; x++) chroma[x] += columns[2 * x] + columns[2 * x + 1];
  for (ptrdiff_t x = 0; x < width / BLOCK; x++) sums[x] = chroma[4 * x] + chroma[4 * x + 1] + chroma[4 * x + 2] + chroma[4 * x + 3];
}

INLINE void block_contents(uint8_t *restrict contents, const uint8_t *outline, int width) {
  union {
    uint8_t cells[MAX_GRID_WIDTH];
    uint64_t blocks[MAX_ACROSS];
  } has = {0};
  for (ptrdiff_t y = 0; y < BLOCK; y++)
    for (ptrdiff_t x = 0; x < width; x++) has.cells[x] |= outline[y * width + x] < 128 ? BACKGROUND : PERSON;
  const uint64_t each = 0x0101010101010101;
  for (int x = 0; x < width / BLOCK; x++)
    contents[x] = (has.blocks[x] & BACKGROUND * each ? BACKGROUND : 0) | (has.blocks[x] & PERSON * each ? PERSON : 0);
}

// Most of a picture is still, so its median difference is the sensor's noise.
static int noise_of(const uint16_t (*differences)[MAX_ACROSS], int across, int down) {
  int counts[MAX_NOISE + 1] = {0}, noise = 0;
  for (int y = 0; y < down; y++)
    for (int x = 0; x < across; x++) counts[within(differences[y][x], 0, MAX_NOISE)]++;
  for (int below = counts[0]; 2 * below < across * down;) below += counts[++noise];
  return noise;
}

INLINE int slopes(const uint8_t *block, ptrdiff_t stride) {
  return difference(block, block + 1, stride, BLOCK - 1) + difference(block, block + stride, stride, BLOCK - 1);
}

// Returns what a shift by whole cells may leave in a block. That goes with its contrast, so that
// someone who is gone from a dark room is missed as soon as in a bright one.
INLINE int tolerance_of(const uint8_t *then, const uint8_t *now, ptrdiff_t stride) {
  return within(slopes(then, stride) + slopes(now, stride), 0, TOLERANCE);
}

VECTORISED struct movement carry(uint8_t *outline, uint8_t *luma, uint8_t *blocks, const uint8_t *key_outline,
                                 struct planes key, struct planes now, int width, int height) {
  int across = width / BLOCK, down = height / BLOCK;
  uint16_t differences[MAX_ACROSS][MAX_ACROSS];
  uint8_t contents[MAX_ACROSS + 2][MAX_ACROSS + 2] = {0};  // with a rim
  for (int y = 0; y < down; y++) {
    block_differences(differences[y], key, now, width, y * BLOCK);
    block_contents(contents[y + 1] + 1, key_outline + y * BLOCK * width, width);
  }
  int noise = noise_of(differences, across, down), still = noise * 3 / 2 + SAMPLES / 2;
  memcpy(outline, key_outline, width * height), memcpy(luma, key.y, width * height);

  struct movement m = {.noise = (float)noise / SAMPLES};
  struct shift shifts[MAX_ACROSS + 1] = {0};  // of the blocks above, until they are written over
  for (int y = 0; y < down; y++) {
    for (int x = 0; x < across; x++, blocks++) {
      int on_edge = contents[y + 1][x + 1] == EDGE, around = 0;
      struct shift above = shifts[x + 1], s = shifts[x + 1] = (struct shift){0};
      m.edges += on_edge, m.replaced += differences[y][x] > CUT;
      *blocks = differences[y][x] <= still ? STILL : LOST;
      if (*blocks == STILL) continue;
      m.changed++;
      for (int i = 0; i < 9; i++) around |= contents[y + i / 3][x + i % 3];
      if (around != EDGE) {
        if (differences[y][x] > still + CUT / 2) *blocks = REPLACED;
        continue;
      }

      s = shifts[x + 1] = seek(key.y, now.y, width, height, x * BLOCK, y * BLOCK, shifts[x], above);
      ptrdiff_t to = (y * width + x) * BLOCK, from = to + s.y * width + s.x;
      ptrdiff_t chroma_to = (y * width / 2 + x) * BLOCK / 2, chroma_from = chroma_to + s.y / 2 * (width / 2) + s.x / 2;
      int left = difference(now.y + to, key.y + from, width, BLOCK) +
                 difference(now.u + chroma_to, key.u + chroma_from, width / 2, BLOCK / 2) +
                 difference(now.v + chroma_to, key.v + chroma_from, width / 2, BLOCK / 2);
      uint64_t person = 0;
      for (ptrdiff_t row = 0; row < BLOCK * width; row += width) {
        uint64_t cells;
        memcpy(&cells, key_outline + from + row, BLOCK), memcpy(outline + to + row, &cells, BLOCK);
        memcpy(luma + to + row, key.y + from + row, BLOCK);
        person |= cells & 0x8080808080808080;
      }
      if (left <= still + tolerance_of(key.y + from, now.y + to, width))
        *blocks = MOVED;
      else
        m.lost += person != 0;
    }
  }
  return m;
}

// Takes so many 128ths of old, and the rest of new.
static inline uint8_t recall(uint8_t old, uint8_t new, uint8_t keep) {
  return (uint16_t)(old * keep + new * (uint8_t)(128 - keep) + 64) >> 7;
}

VECTORISED void steady(uint8_t *restrict outline, struct planes key, const uint8_t *answer, const uint8_t *luma,
                       const uint8_t *blocks, struct planes now, int width, int height, int still_memory) {
  // Up to FAMILIAR levels of difference cost a cell none of its memory, and STRANGE all of it.
  enum { FAMILIAR = 3, STRANGE = FAMILIAR + 8, ROOM = 16 };
  const uint8_t memories[] = {[STILL] = still_memory, [MOVED] = still_memory / 2, [LOST] = 0, [REPLACED] = 0};
  uint8_t memory[MAX_GRID_WIDTH], tint[MAX_GRID_WIDTH];
  for (ptrdiff_t y = 0; y < height; y++) {
    ptrdiff_t at = y * width, chroma = y / 2 * (width / 2);
    if (y % BLOCK == 0)
      for (ptrdiff_t x = 0; x < width; x += BLOCK) memset(memory + x, memories[*blocks++], BLOCK);
    if (y % 2 == 0) {
      INDEPENDENT for (ptrdiff_t x = 0, i = chroma; x < width / 2; x++, i++) {
        uint8_t u = gap(key.u[i], now.u[i]), v = gap(key.v[i], now.v[i]), most = u > v ? u : v;
        uint8_t keep = most < FAMILIAR ? memory[2 * x] : 0;
        tint[2 * x] = tint[2 * x + 1] = most;
        key.u[i] = recall(key.u[i], now.u[i], keep / 2), key.v[i] = recall(key.v[i], now.v[i], keep / 2);
      }
    }
    INDEPENDENT for (ptrdiff_t x = 0, i = at; x < width; x++, i++) {
      uint8_t off = gap(luma[i], now.y[i]);
      off = off > tint[x] ? off : tint[x];
      off = off < FAMILIAR ? FAMILIAR : off;
      off = off > STRANGE ? STRANGE : off;
      uint8_t keep = (uint16_t)(memory[x] * (uint8_t)(STRANGE - off)) / (STRANGE - FAMILIAR);
      key.y[i] = recall(luma[i], now.y[i], keep / 2);
      // What the model is sure is room goes twice as fast.
      keep = answer[i] < ROOM && keep >= 64 ? 2 * keep - 128 : keep;
      outline[i] = recall(outline[i], answer[i], keep);
    }
  }
}

EXPORT(carry, steady)
