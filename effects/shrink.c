#include <stddef.h>

#include "../frame/vectorised.h"
#include "kernels.h"

// Returns where the box of a cell begins.
static inline int box_start(int cell, int cells, int size, int box) {
  int start = ((2 * cell + 1) * size - box * cells + cells) / (2 * cells);
  return start < 0 ? 0 : start > size - box ? size - box : start;
}

// Sums the box at every column, which vectors do quickly, and then keeps the ones it needs.
VECTORISED void shrink(uint8_t *restrict out, int width, int height, const uint8_t *in, int stride, int in_width,
                       int in_height) {
  int across = (in_width + width - 1) / width, down = (in_height + height - 1) / height, starts[MAX_GRID_WIDTH];
  uint16_t columns[MAX_GRID_WIDTH * MAX_BOX + MAX_BOX] = {0}, boxes[MAX_GRID_WIDTH * MAX_BOX], kept[MAX_GRID_WIDTH];
  float scale = 1.f / (across * down);
  for (int x = 0; x < width; x++) starts[x] = box_start(x, width, in_width, across);
  for (int y = 0; y < height; y++, out += width) {
    const uint8_t *row = in + (ptrdiff_t)box_start(y, height, in_height, down) * stride;
    for (ptrdiff_t x = 0; x < in_width; x++) columns[x] = row[x];
    for (ptrdiff_t k = 1; k < down; k++)
      for (ptrdiff_t x = 0; x < in_width; x++) columns[x] += row[k * stride + x];
    for (ptrdiff_t x = 0; x < in_width; x++) boxes[x] = columns[x] + columns[x + 1];
    for (ptrdiff_t k = 2; k < across; k++)
      for (ptrdiff_t x = 0; x < in_width; x++) boxes[x] += columns[x + k];
    for (ptrdiff_t x = 0; x < width; x++) kept[x] = boxes[starts[x]];
    for (ptrdiff_t x = 0; x < width; x++) out[x] = (int)(kept[x] * scale + 0.5f);
  }
}
