#include <string.h>

#include "stages.h"

static const float *tap(const struct delay *d, int channels, int i, int back) { return d->past + (d->at + i - back + DELAY_MEMORY) % DELAY_MEMORY * channels; }

// hold_back fades from one delay to another in the course of a block.
void hold_back(struct delay *d, float *block, int channels, int back) {
  memcpy(d->past + d->at * channels, block, BLOCK * channels * sizeof *block);
  for (int i = 0; i < BLOCK && (back > 0 || d->back > 0); i++) {
    const float *old = tap(d, channels, i, d->back), *fresh = tap(d, channels, i, back), share = ramp_at((struct ramp){0, 1}, i);
    for (int c = 0; c < channels; c++) block[i * channels + c] = back == d->back ? fresh[c] : old[c] + share * (fresh[c] - old[c]);
  }
  d->at = (d->at + BLOCK) % DELAY_MEMORY;
  d->back = back;
}
