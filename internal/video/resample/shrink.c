#include <stddef.h>
#include <string.h>

#include "../../../frame/samples.h"
#include "../../../frame/unrolled.h"
#include "../../../frame/vectorised.h"
#include "resample.h"

// Even and odd columns are kept apart, so that a vector needs no shuffle to widen its samples.
enum { MOST_PAIRS = (MAX_SHRUNK_WIDTH + 1) * MAX_BOX / 2 };

// Returns where the box of a cell begins.
static inline int box_start(int cell, int cells, int size, int box) {
  int start = ((int64_t)(2 * cell + 1) * size - box * cells + cells) / (2 * cells);
  return within(start, 0, size - box);
}

// Sums each column of some rows. A pair of samples is added as one number, whose upper half is then taken out again.
INLINE void sum_rows(uint16_t *restrict even, uint16_t *restrict odd, const uint8_t *in, ptrdiff_t stride, int rows, ptrdiff_t width, int more) {
  for (ptrdiff_t x = 0; x < width / 2; x++) {
    uint16_t both = 0, upper = 0, pair;
    UNROLLED for (int y = 0; y < rows; y++) memcpy(&pair, in + y * stride + 2 * x, 2), both += pair, upper += pair >> 8;
    even[x] = (more ? even[x] : 0) + (uint16_t)(both - (upper << 8)), odd[x] = (more ? odd[x] : 0) + upper;
  }
  if (width % 2 == 0) return;
  if (!more) even[width / 2] = 0;
  for (int y = 0; y < rows; y++) even[width / 2] += in[y * stride + width - 1];
}

// Sums a run of columns from each column on. Runs from neighbouring columns differ only at their ends.
INLINE void sum_columns(uint16_t *restrict from_even, uint16_t *restrict from_odd, const uint16_t *even, const uint16_t *odd, int run, ptrdiff_t pairs) {
  for (ptrdiff_t x = 0; x < pairs; x++) {
    uint16_t shared = 0;
    UNROLLED for (int k = 1; k < run; k++) shared += (k % 2 ? odd : even)[x + k / 2];
    from_even[x] = even[x] + shared, from_odd[x] = shared + (run % 2 ? odd : even)[x + run / 2];
  }
}

// Sums the box at every column, which vectors do quickly, and then keeps the ones it needs. Each
// usual size of box has a loop of its own, which is one pass since the compiler knows the size.
VECTORISED void shrink(uint8_t *restrict out, int out_stride, int width, int height, const uint8_t *in, int stride,
                       int in_width, int in_height) {
  int across = (in_width + width - 1) / width, down = (in_height + height - 1) / height, pairs = (in_width + 1) / 2;
  uint16_t even[MOST_PAIRS], odd[MOST_PAIRS], boxes[2 * MOST_PAIRS], places[MAX_SHRUNK_WIDTH], kept[MAX_SHRUNK_WIDTH];
  float scale = 1.f / (across * down);
  for (int x = 0; x < width; x++) {
    int start = box_start(x, width, in_width, across);
    places[x] = start % 2 * pairs + start / 2;
  }
  for (int x = in_width / 2; x < pairs + MAX_BOX / 2; x++) even[x] = odd[x] = 0;
  for (int y = 0; y < height; y++, out += out_stride) {
    const uint8_t *row = in + (ptrdiff_t)box_start(y, height, in_height, down) * stride;
    switch (down) {
      case 3: sum_rows(even, odd, row, stride, 3, in_width, 0); break;
      case 4: sum_rows(even, odd, row, stride, 4, in_width, 0); break;
      case 5: sum_rows(even, odd, row, stride, 5, in_width, 0); break;
      case 7: sum_rows(even, odd, row, stride, 7, in_width, 0); break;
      default:
        sum_rows(even, odd, row, stride, 1, in_width, 0);
        for (ptrdiff_t k = 1; k < down; k++) sum_rows(even, odd, row + k * stride, stride, 1, in_width, 1);
    }
    switch (across) {
      case 3: sum_columns(boxes, boxes + pairs, even, odd, 3, pairs); break;
      case 4: sum_columns(boxes, boxes + pairs, even, odd, 4, pairs); break;
      case 5: sum_columns(boxes, boxes + pairs, even, odd, 5, pairs); break;
      case 7: sum_columns(boxes, boxes + pairs, even, odd, 7, pairs); break;
      default:
        memset(boxes, 0, 2 * pairs * sizeof *boxes);
        for (int k = 0; k < across; k++) {
          const uint16_t *first = (k % 2 ? odd : even) + k / 2, *second = (k % 2 ? even : odd) + (k + 1) / 2;
          INDEPENDENT for (ptrdiff_t x = 0; x < pairs; x++) boxes[x] += first[x], boxes[pairs + x] += second[x];
        }
    }
    _Pragma("GCC unroll 8") for (ptrdiff_t x = 0; x < width; x++) kept[x] = boxes[places[x]];
    for (ptrdiff_t x = 0; x < width; x++) out[x] = (int)(kept[x] * scale + 0.5f);
  }
}

EXPORT(shrink)
