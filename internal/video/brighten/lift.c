#include <stddef.h>

#include "../../../frame/vectorised.h"
#include "lift.h"

// Returns the gain above one, in 4096ths: strength times the square of the way left to white.
static inline uint16_t extra_gain(uint8_t luma, uint16_t strength) {
  uint16_t rest = (uint8_t)(235 - (luma < 16 ? 16 : luma > 235 ? 235 : luma)) * (65536 / 219);
  rest = (uint32_t)rest * rest >> 16;
  return (uint32_t)rest * strength >> 16;
}

VECTORISED static void lift_luma_row(uint8_t *restrict y, int width, uint16_t strength) {
  for (ptrdiff_t x = 0; x < width; x++) {
    uint16_t level = (uint8_t)((y[x] < 16 ? 16 : y[x]) - 16) << 8;
    y[x] += (uint16_t)((uint16_t)((uint32_t)level * extra_gain(y[x], strength) >> 16) + 8) >> 4;
  }
}

static inline uint8_t deepen(uint8_t chroma, int16_t gain) {
  int16_t rise = (int16_t)((chroma - 128) * 256) * gain >> 16, deeper = chroma + ((int16_t)(rise + 8) >> 4);
  return deeper < 16 ? 16 : deeper > 240 ? 240 : deeper;
}

// Colour grows with brightness, or the face would turn pale.
VECTORISED static void lift_chroma_row(uint8_t *restrict u, uint8_t *restrict v, const uint8_t *y, int width, uint16_t strength) {
  for (ptrdiff_t x = 0; x < width; x++) {
    int16_t gain = extra_gain(y[2 * x], strength);
    u[x] = deepen(u[x], gain), v[x] = deepen(v[x], gain);
  }
}

void lift(uint8_t *y, int y_stride, uint8_t *u, int u_stride, uint8_t *v, int v_stride, int width, int height,
          int strength) {
  for (ptrdiff_t row = 0; row < height; row++, y += y_stride) {
    if (row % 2 == 0) lift_chroma_row(u + row / 2 * u_stride, v + row / 2 * v_stride, y, (width + 1) / 2, strength * 3 / 4);
    lift_luma_row(y, width, strength);
  }
}
