#include "disc.h"

#include <stddef.h>

#include "../../../frame/vectorised.h"

VECTORISED void average_disc(uint8_t *samples, int width, int height, const float *taps, int reach, const float *light_of, const uint8_t *level_of,
                             float *rows) {
  // The rows within reach lie in a ring, with their ends repeated. Two more rows follow it, for the sums.
  ptrdiff_t padded = width + 2 * reach, ring = 2 * reach + 1;
  float *restrict pair = rows + ring * padded, *restrict sums = pair + padded;
  for (ptrdiff_t y = -2 * reach; y < height; y++) {
    ptrdiff_t newest = y + reach;
    const uint8_t *in = samples + (newest < 0 ? 0 : newest < height ? newest : height - 1) * width;
    float *row = rows + (newest + ring) % ring * padded + reach;
    for (ptrdiff_t x = 0; x < width; x++) row[x] = light_of[in[x]];
    for (ptrdiff_t x = 1; x <= reach; x++) row[-x] = row[0], row[width - 1 + x] = row[width - 1];
    if (y < 0) continue;

    for (ptrdiff_t x = 0; x < width; x++) sums[x] = 0.5f;
    for (ptrdiff_t down = 0; down <= reach; down++) {
      const float *above = rows + (y - down + ring) % ring * padded, *below = rows + (y + down) % ring * padded;
      INDEPENDENT for (ptrdiff_t x = 0; x < padded; x++) pair[x] = above[x] + below[x];
      for (ptrdiff_t across = 0; across <= reach; across++) {
        float tap = taps[down * (MAX_REACH + 1) + across];
        if (tap == 0) break;
        INDEPENDENT for (ptrdiff_t x = 0; x < width; x++) sums[x] += tap * (pair[x + reach - across] + pair[x + reach + across]);
      }
    }
    for (ptrdiff_t x = 0; x < width; x++) samples[y * width + x] = level_of[(int)sums[x] & (LIGHT_STEPS - 1)];
  }
}

EXPORT(average_disc)
