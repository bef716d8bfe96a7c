#include "stages.h"

// These are in blocks.
enum {
  WARM_UP = 5,   // lets a denoiser that was idle hear the present before it is heard
  FADE = 8,      // from no reduction to all
  RINGING = 30,  // that a denoiser needs to fall silent after its input has
};

// wetness makes the steps of strength sound even: half lets the noise fall by 12 dB at most.
double wetness(double strength) { return 1 - (1 - strength) * (1 - strength); }

double channel_variance(const float *block, int channels) {
  double sum = 0, squares = 0;
  for (int i = 0; i < BLOCK * channels; i += channels) sum += block[i], squares += (double)block[i] * block[i];
  return squares / BLOCK - sum * sum / (BLOCK * BLOCK);
}

struct voice reduce(struct reducer *r, float *block, int channels, double strength, bool voice_wanted) {
  float *newest = r->dry + r->oldest * BLOCK * channels;
  r->oldest = (r->oldest + 1) % (DENOISER_LATENCY / BLOCK);
  bool sounds = false;
  for (int i = 0; i < BLOCK * channels; i++) {
    float sample = block[i];
    block[i] = newest[i], newest[i] = sample;
    sounds |= sample != 0;
  }
  r->silent = sounds ? 0 : r->silent + (r->silent <= RINGING);

  const bool cold = r->cold > 0;
  r->cold -= cold;
  ramp_move(&r->wet, cold ? 0 : wetness(strength), r->wet.to - 1.0 / FADE, r->wet.to + 1.0 / FADE);
  const bool unheard = ramp_rests_at(r->wet, 0);
  struct voice found = {0};
  if (strength == 0 && unheard && !voice_wanted) {
    r->cold = WARM_UP;
    return found;
  }
  if (r->silent > RINGING) return found;  // as while muted, which is most of a meeting

  for (int c = 0; c < channels; c++) {
    float clean[BLOCK];
    for (int i = 0; i < BLOCK; i++) clean[i] = newest[i * channels + c];
    float probability = r->denoisers[c].process(r->denoisers[c].state, clean);
    double power = voice_wanted && !cold ? channel_variance(clean, 1) : 0;
    if (power > found.power) found = (struct voice){probability, power, channel_variance(block + c, channels)};
    if (unheard) continue;
    for (int i = 0; i < BLOCK; i++) block[i * channels + c] += ramp_at(r->wet, i) * (clean[i] - block[i * channels + c]);
  }
  return found;
}
