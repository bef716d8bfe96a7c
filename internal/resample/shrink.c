#include <stddef.h>

#include "../../frame/vectorised.h"
#include "resample.h"

// Returns where the box of a cell begins.
static inline int box_start(int cell, int cells, int size, int box) {
  int start = ((int64_t)(2 * cell + 1) * size - box * cells + cells) / (2 * cells);
  return start < 0 ? 0 : start > size - box ? size - box : start;
}

// Sums runs of samples that lie a step apart. Where the compiler knows how many, that is one pass.
#define SUM_RUNS(out, in, step, count, width)                                 \
  for (ptrdiff_t x = 0; x < (width); x++) {                                   \
    uint16_t sum = 0;                                                         \
    _Pragma("GCC unroll 16") for (int k = 0; k < (count); k++) sum += (in)[x + k * (step)]; \
    (out)[x] = sum;                                                           \
  }
#define SUM_ANY_RUNS(out, in, step, count, width)                             \
  switch (count) {                                                            \
    case 3: SUM_RUNS(out, in, step, 3, width) break;                          \
    case 5: SUM_RUNS(out, in, step, 5, width) break;                          \
    case 7: SUM_RUNS(out, in, step, 7, width) break;                          \
    default:                                                                  \
      SUM_RUNS(out, in, step, 1, width)                                       \
      for (ptrdiff_t k = 1; k < (count); k++)                                 \
        for (ptrdiff_t x = 0; x < (width); x++) (out)[x] += (in)[x + k * (step)]; \
  }

// Sums the box at every column, which vectors do quickly, and then keeps the ones it needs.
VECTORISED void shrink(uint8_t *restrict out, int out_stride, int width, int height, const uint8_t *in, int stride,
                       int in_width, int in_height) {
  int across = (in_width + width - 1) / width, down = (in_height + height - 1) / height, starts[MAX_SHRUNK_WIDTH];
  uint16_t columns[MAX_SHRUNK_WIDTH * MAX_BOX + MAX_BOX], boxes[MAX_SHRUNK_WIDTH * MAX_BOX], kept[MAX_SHRUNK_WIDTH];
  float scale = 1.f / (across * down);
  for (int x = 0; x < width; x++) starts[x] = box_start(x, width, in_width, across);
  for (int x = 0; x < MAX_BOX; x++) columns[in_width + x] = 0;
  for (int y = 0; y < height; y++, out += out_stride) {
    const uint8_t *row = in + (ptrdiff_t)box_start(y, height, in_height, down) * stride;
    SUM_ANY_RUNS(columns, row, (ptrdiff_t)stride, down, in_width)
    SUM_ANY_RUNS(boxes, columns, 1, across, in_width)
    _Pragma("GCC unroll 8") for (ptrdiff_t x = 0; x < width; x++) kept[x] = boxes[starts[x]];
    for (ptrdiff_t x = 0; x < width; x++) out[x] = (int)(kept[x] * scale + 0.5f);
  }
}
