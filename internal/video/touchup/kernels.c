#include "kernels.h"

#include <stddef.h>

#include "../../../frame/vectorised.h"

VECTORISED void detail_sizes(uint8_t *restrict out, const uint8_t *luma, int stride, const uint8_t *smooth, int width, int height) {
  for (ptrdiff_t y = 0; y < height; y++, out += width, luma += stride, smooth += width)
    for (ptrdiff_t x = 0; x < width; x++) {
      uint8_t size = luma[x] > smooth[x] ? luma[x] - smooth[x] : smooth[x] - luma[x];
      out[x] = (size < 63 ? size : 63) * 4;
    }
}

VECTORISED void even_out(uint8_t *restrict luma, int stride, const uint8_t *smooth, const uint8_t *weights, int width, int height, int limit) {
  for (ptrdiff_t y = 0; y < height; y++, luma += stride, smooth += width, weights += width)
    for (ptrdiff_t x = 0; x < width; x++) {
      int16_t difference = smooth[x] - luma[x], size = difference < 0 ? -difference : difference, room = (int16_t)limit - size;
      int16_t pull = (uint16_t)((room < 0 ? 0 : room < size ? room : size) * weights[x] + 128) >> 8;
      luma[x] += difference < 0 ? -pull : pull;
    }
}

EXPORT(detail_sizes, even_out)
