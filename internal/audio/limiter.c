#include "stages.h"

void limit(struct limiter *l, float *block, int channels, double ceiling) {
  // The gain comes back by 60 dB a second. The margin makes up for what it comes back while the peak is still on its way.
  const double recovery = amplitude(60.0 / RATE), margin = pow(recovery, -LOOKAHEAD);
  for (float *frame = block; frame < block + BLOCK * channels; frame += channels) {
    float *waiting = l->waiting + l->at * channels;
    const float gain = 1 - l->sum * (1.0 / LOOKAHEAD);
    double wanted = l->cut > 0 ? fmin((1 - l->cut) * recovery, 1) : 1;
    for (int c = 0; c < channels; c++) {
      float sample = frame[c];
      if (fabsf(sample) > ceiling) wanted = fmin(wanted, margin * ceiling / fabsf(sample));
      frame[c] = waiting[c] * gain, waiting[c] = sample;
    }
    l->cut = 1 - wanted;
    l->sum += l->cut - l->cuts[l->at];
    l->cuts[l->at] = l->cut;
    l->at = l->at + 1 < LOOKAHEAD ? l->at + 1 : 0;
    l->calm = l->cut > 0 ? 0 : l->calm + (l->calm < LOOKAHEAD);
    if (l->calm == LOOKAHEAD) l->sum = 0;  // without what rounding has left
  }
}
